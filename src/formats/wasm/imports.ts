// An import is a module's name, an item's name, and a description whose size depends on what is imported.
import { hex } from "../../bytes/errors.js";
import type { Collector } from "../../records/collector.js";
import type { Fields } from "./fields.js";

export const IMPORT_KIND = { FUNCTION: 0, TABLE: 1, MEMORY: 2, GLOBAL: 3, TAG: 4 } as const;
const LIMITS_HAVE_MAXIMUM = 1;
export const LIMITS_ARE_64_BIT = 4;
const LIMITS_HAVE_PAGE_SIZE = 8;
/** `(ref null T)` and `(ref T)`: a number for T follows. Every other value type is one byte. */
const TYPED_REFERENCES = [0x63, 0x64];

/** Adds each module once, in the order of its first import. */
export function readImports(found: Collector, fields: Fields): void {
  const modules = new Set<string>();
  for (let left = fields.u32(); left > 0; left--) {
    const module = fields.counted();
    const key = module.bytes.toString("latin1");
    if (!modules.has(key)) found.add("import", "import", module.offset, module.bytes);
    modules.add(key);
    // The item's name.
    fields.counted();
    const kindOffset = fields.offset;
    const kind = fields.byte();
    if (!readDescription(found, fields, kind)) {
      const reason = `the import at ${hex(found.source.base + kindOffset)} is of kind ${hex(kind)}, which is not read`;
      return found.opaque(reason, kindOffset);
    }
  }
  fields.checkDone();
}

/** False for a kind that a later standard adds, since its size is then unknown. */
function readDescription(found: Collector, fields: Fields, kind: number): boolean {
  switch (kind) {
    case IMPORT_KIND.FUNCTION:
      // Its type.
      fields.skipNumber();
      return true;
    case IMPORT_KIND.TABLE:
      skipValueType(fields);
      readLimits(fields);
      return true;
    case IMPORT_KIND.MEMORY:
      readMemory(found, fields);
      return true;
    case IMPORT_KIND.GLOBAL:
      skipValueType(fields);
      // Whether it can change.
      fields.byte();
      return true;
    case IMPORT_KIND.TAG:
      // An attribute, and its type.
      fields.byte();
      fields.skipNumber();
      return true;
    default:
      return false;
  }
}

/** A module states no machine. It is `wasm64` if a memory has 64-bit addresses. */
export function readMemory(found: Collector, fields: Fields): void {
  if (readLimits(fields) & LIMITS_ARE_64_BIT) found.machine = "wasm64";
}

/** Returns their flags. */
function readLimits(fields: Fields): number {
  const flags = fields.byte();
  // The minimum.
  fields.skipNumber();
  if (flags & LIMITS_HAVE_MAXIMUM) fields.skipNumber();
  if (flags & LIMITS_HAVE_PAGE_SIZE) fields.skipNumber();
  return flags;
}

function skipValueType(fields: Fields): void {
  if (TYPED_REFERENCES.includes(fields.byte())) fields.skipNumber();
}
