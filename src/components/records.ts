// The components that a file lists by itself: Go's modules and Rust's crates.
import { isBuildOnlyCrate } from "../formats/languages/cargo.js";
import type { CommentRecord } from "../records/model.js";
import { CARGO_CRATE, GO_MODULE } from "../records/origins.js";
import { component, type Component } from "./model.js";

/** What Go writes for a module that was built from a folder. */
const NO_VERSION = "(devel)";

/** The component that a record names, if it names one. */
export function recordComponent(record: CommentRecord): Component | undefined {
  const { type, text, offset } = record;
  const isCrate = type === CARGO_CRATE && !isBuildOnlyCrate(record);
  if (type !== GO_MODULE && !isCrate) return undefined;
  const [name = "", stated] = text.split(" ", 2);
  if (name === "") return undefined;
  const version = !stated || stated === NO_VERSION ? null : stated;
  return component({ name, version, source: isCrate ? "cargo" : "go", evidence: text, offset });
}
