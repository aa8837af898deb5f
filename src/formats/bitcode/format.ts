import type { CommentRecord } from "../../records/model.js";
import { WINDOWS } from "../coff/platform.js";
import type { ObjectFormat } from "../descriptor.js";
import { UNIX } from "../elf/platform.js";
import { DARWIN } from "../macho/platform.js";
import type { Platform } from "../platform.js";
import { METADATA_CONTAINER } from "./darwin-options.js";
import { BITCODE_MAGIC, readBitcode, WRAPPER_MAGIC } from "./read.js";

/** Bitcode serves several platforms, and spells a request as the target's objects would: ELF has the bare name. */
function platformOf({ kind, text, raw, container }: CommentRecord): Platform {
  if (container === METADATA_CONTAINER) return DARWIN;
  const isOption = kind === "linker" || (kind === "lib" && raw !== text);
  return isOption ? WINDOWS : UNIX;
}

export const BITCODE: ObjectFormat = {
  name: "bitcode",
  label: "LLVM bitcode",
  firstBytes: "B\xde",
  matches: (_source, head) => head.u32(0) === BITCODE_MAGIC || head.u32(0) === WRAPPER_MAGIC,
  read: readBitcode,
  platformOf,
  isDirective: (record) => platformOf(record) === WINDOWS,
  // Link-time optimisation takes the options from the module again, and we read only its symbol table.
  hasHiddenOptions: true,
  opaqueAdvice: "Ask for a build without -flto, or check the linker's verbose output.",
  writer: () => "LLVM bitcode cannot be edited; compile it without -flto, or link an object from emit",
};
