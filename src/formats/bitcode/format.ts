import type { CommentRecord } from "../../records/model.js";
import { WINDOWS } from "../coff/platform.js";
import type { ObjectFormat } from "../descriptor.js";
import { UNIX } from "../elf/platform.js";
import { BITCODE_MAGIC, readBitcode, WRAPPER_MAGIC } from "./read.js";

/** Bitcode serves several platforms, and spells a request as the target's objects would. */
function isDirective({ kind, text, raw }: CommentRecord): boolean {
  return kind === "linker" || (kind === "lib" && raw !== text);
}

export const BITCODE: ObjectFormat = {
  name: "bitcode",
  label: "LLVM bitcode",
  matches: (_source, head) => head.u32(0) === BITCODE_MAGIC || head.u32(0) === WRAPPER_MAGIC,
  read: readBitcode,
  platformOf: (record) => (isDirective(record) ? WINDOWS : UNIX),
  isDirective,
  // Link-time optimisation takes the options from the module again, and we read only its symbol table.
  hasHiddenOptions: true,
  opaqueAdvice: "Ask for a build without -flto, or check the linker's verbose output.",
  writer: () => "LLVM bitcode cannot be edited; compile it without -flto, or link an object from emit",
};
