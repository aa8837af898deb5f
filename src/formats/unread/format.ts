// The formats that are named but not read, and what stands for a file of no known format.
import { hex, ObjcommentError } from "../../bytes/errors.js";
import type { Collector } from "../../records/collector.js";
import type { ObjectFormat } from "../descriptor.js";
import { isDosHeader } from "../pe/layout.js";

const NOT_A_BINARY = "not a COFF, PE, ELF, Mach-O, OMF or WebAssembly file, nor a library of them";
const XCOFF_MAGICS = ["<bigaf>\n", "<aiaff>\n", "\x01\xdf\0", "\x01\xf7\0"];

export const XCOFF: ObjectFormat = {
  name: "xcoff",
  label: "XCOFF",
  firstBytes: "<\x01",
  matches: (_source, head) => XCOFF_MAGICS.some((magic) => head.spells(0, magic)),
  read: (found) => found.notRead("an XCOFF file"),
};

/** It must follow PE in the table, because a PE image starts as a DOS program. */
export const DOS: ObjectFormat = {
  name: "dos",
  label: "DOS",
  hasWeakMagic: true,
  firstBytes: "M",
  matches: (_source, head) => isDosHeader(head),
  read: (found) => found.notRead("a DOS, NE or LE program"),
};

function readUnknown(found: Collector): void {
  const { size, base: offset } = found.source;
  const reason = size === 0 ? "the file is empty" : `${NOT_A_BINARY} (no known header at ${hex(offset)})`;
  found.problem(new ObjcommentError("unknown-format", reason, { offset }));
}

function refuseUnknown(): never {
  throw new ObjcommentError("refused", NOT_A_BINARY);
}

export const UNKNOWN: ObjectFormat = {
  name: "unknown",
  label: "unknown",
  matches: () => false,
  read: readUnknown,
  emptyObjectLike: refuseUnknown,
};
