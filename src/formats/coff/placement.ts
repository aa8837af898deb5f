import type { TextKind } from "../../records/model.js";
import { SCN } from "./layout.js";

export const DRECTVE = ".drectve";
export const EXESTR = ".exestr";
export const COPYRT = ".copyrt";
/** `user` and `compiler` in an object. The linker removes it. */
export const OBJCMT = ".objcmt";
/** Where MinGW's assembler puts each `.ident`, as plain read-only data. */
export const IDENTS = ".rdata$zzz";
/** The `type` of a record that comes from there. */
export const IDENT = "ident";

const DATA = SCN.CNT_INITIALIZED_DATA | SCN.MEM_READ;

/** The sections that hold marked records: their flags, and the kind of a string that another tool put there. */
export const TEXT_SECTIONS: ReadonlyMap<string, { flags: number; unmarked: TextKind }> = new Map([
  [EXESTR, { flags: DATA | SCN.MEM_DISCARDABLE, unmarked: "exestr" }],
  [COPYRT, { flags: DATA, unmarked: "copyright" }],
  [OBJCMT, { flags: SCN.LNK_INFO | SCN.LNK_REMOVE, unmarked: "user" }],
]);

/** The flags of each section that an edit may append to an object. */
export const NEW_SECTION_FLAGS: ReadonlyMap<string, number> = new Map([
  [DRECTVE, SCN.LNK_INFO | SCN.LNK_REMOVE | SCN.ALIGN_1BYTES],
  ...[...TEXT_SECTIONS].map(([name, { flags }]): [string, number] => [name, flags | SCN.ALIGN_1BYTES]),
]);

export function isLoaded(flags: number): boolean {
  return (flags & (SCN.MEM_DISCARDABLE | SCN.LNK_REMOVE | SCN.LNK_INFO)) === 0;
}
