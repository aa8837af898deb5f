// An object needs only the header and a `linking` section with no symbols.
import type { Source } from "../../bytes/source.js";
import { Collector, wanted } from "../../records/collector.js";
import type { Target } from "../descriptor.js";
import { encodeCounted, encodeNumber } from "./fields.js";
import { IMPORT_KIND, LIMITS_ARE_64_BIT } from "./imports.js";
import { encodeCustomSection, encodeSection, LINKING_SECTION, MAGIC, MODULE_VERSION, SECTION_ID } from "./layout.js";
import { readWasm } from "./read.js";

const LINKING_VERSION = 2;

/** wasm-ld takes an object for 64-bit only if it imports a 64-bit memory, and refuses to mix the two. */
function memoryImport64(): Buffer {
  const names = [encodeCounted("env"), encodeCounted("__linear_memory")];
  const noPages = 0;
  const description = Buffer.of(IMPORT_KIND.MEMORY, LIMITS_ARE_64_BIT, noPages);
  return encodeSection(SECTION_ID.IMPORT, encodeNumber(1), ...names, description);
}

function emptyObject(machine: string | null): Buffer {
  return Buffer.concat([
    Buffer.from(MAGIC),
    Buffer.of(MODULE_VERSION, 0, 0, 0),
    ...(machine === "wasm64" ? [memoryImport64()] : []),
    encodeCustomSection(LINKING_SECTION, encodeNumber(LINKING_VERSION)),
  ]);
}

export function emptyObjectFor({ architecture }: Target): Buffer | undefined {
  return /^wasm(32|64)?$/.test(architecture) ? emptyObject(architecture) : undefined;
}

export function emptyObjectLike(source: Source): Buffer {
  const found = new Collector(source, wanted([]));
  readWasm(found);
  return emptyObject(found.machine);
}
