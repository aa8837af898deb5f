// The sections that mean the same in an object and in an image.
import type { Collector } from "../../records/collector.js";
import type { TextKind } from "../../records/model.js";
import { PACKAGE_NOTE, PKGNOTE } from "../../records/versions.js";
import { CARGO_SECTION, readCargoCrates } from "../languages/cargo.js";
import { untilNul } from "./codeview.js";
import type { CoffSection } from "./file.js";
import { isLoaded, TEXT_SECTIONS } from "./placement.js";

export interface DataSection {
  name: string;
  /** Which records it can hold. */
  holds: "text" | "other";
  /** The section's `size` must leave out an image's padding. */
  read(found: Collector, section: CoffSection): void;
}

function textSection(name: string, unmarked: TextKind): DataSection {
  return {
    name,
    holds: "text",
    read: (found, { offset, size, flags }) => found.addStrings(name, offset, size, isLoaded(flags), () => unmarked),
  };
}

/** In a PE the package note has no header: the section is its JSON and a NUL. */
function readPackageNote(found: Collector, { offset, size, flags }: CoffSection): void {
  const json = untilNul(found.read(offset, size, `section ${PKGNOTE}`));
  if (json.length > 0) found.add("other", PKGNOTE, offset, json, { type: PACKAGE_NOTE, loaded: isLoaded(flags) });
}

export const DATA_SECTIONS: readonly DataSection[] = [
  ...[...TEXT_SECTIONS].map(([name, { unmarked }]) => textSection(name, unmarked)),
  { name: PKGNOTE, holds: "other", read: readPackageNote },
  {
    name: CARGO_SECTION,
    holds: "other",
    read: (found, { offset, size, flags }) => readCargoCrates(found, offset, size, isLoaded(flags)),
  },
];
