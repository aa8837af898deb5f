// cargo-auditable puts the crates of a Rust program in a section, as JSON that zlib has compressed:
//
//     {"packages":[{"name":"adler","version":"1.0.2","source":"crates.io","kind":"build"}, …]}
import { hex, ObjcommentError } from "../../bytes/errors.js";
import { loadModule } from "../../bytes/on-demand.js";
import type { Collector } from "../../records/collector.js";
import type { CommentRecord } from "../../records/model.js";
import { CARGO_CRATE } from "../../records/origins.js";

/** The section's name in every format. */
export const CARGO_SECTION = ".dep-v0";
/** The `container` of a crate that only ran during the build, as a macro or for a build script. */
const BUILD_ONLY = `${CARGO_SECTION} (build)`;
/** cargo-auditable's own reader stops at the same size. */
const MOST_EXPANDED_BYTES = 8 << 20;

interface Crate {
  name: string;
  version: string;
  kind?: unknown;
}

/** Adds the crates in the section at `offset` of the source. Damage in it becomes a problem of `found`. */
export function readCargoCrates(found: Collector, offset: number, size: number, loaded: boolean): void {
  if (!found.wants("other") || size === 0) return;
  found.attempt(() => {
    const compressed = found.read(offset, size, `section ${CARGO_SECTION}`);
    const json = expand(found, offset, compressed);
    found.spend(offset, json.length);
    const crates = parseCrates(json);
    if (!crates) throw found.source.damaged(offset, `section ${CARGO_SECTION} holds no list of crates`);
    for (const { name, version, kind } of crates) {
      // No crate has bytes of its own in the file, so each record stands for the whole section.
      const details = { type: CARGO_CRATE, loaded, binary: true, text: `${name} ${version}` };
      found.add("other", kind === "build" ? BUILD_ONLY : CARGO_SECTION, offset, compressed, details);
    }
  });
}

/** Whether the crate of a `cargo.crate` record was only used to build the program, and is no part of it. */
export function isBuildOnlyCrate(record: CommentRecord): boolean {
  return record.container === BUILD_ONLY;
}

function expand({ source }: Collector, offset: number, compressed: Buffer): Buffer {
  const zlib = loadModule<typeof import("node:zlib")>("node:zlib");
  try {
    return zlib.inflateSync(compressed, { maxOutputLength: MOST_EXPANDED_BYTES });
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code !== "ERR_BUFFER_TOO_LARGE") {
      throw source.damaged(offset, `section ${CARGO_SECTION} cannot be expanded: ${message}`);
    }
    const position = source.base + offset;
    const reason = `section ${CARGO_SECTION} at ${hex(position)} expands past the limit of ${MOST_EXPANDED_BYTES} bytes`;
    throw new ObjcommentError("limit", reason, { offset: position });
  }
}

function parseCrates(json: Buffer): Crate[] | undefined {
  let list: { packages?: unknown } | null;
  try {
    list = JSON.parse(json.toString()) as typeof list;
  } catch {
    return undefined;
  }
  const packages = list?.packages;
  return Array.isArray(packages) && packages.every(isCrate) ? packages : undefined;
}

function isCrate(value: unknown): value is Crate {
  const crate = value as Partial<Crate> | null;
  return typeof crate?.name === "string" && typeof crate.version === "string";
}
