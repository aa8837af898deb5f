import type { TextKind } from "../../records/model.js";
import { SCN } from "./layout.js";

export const DRECTVE = ".drectve";
export const EXESTR = ".exestr";
export const COPYRT = ".copyrt";
/** `user` and `compiler` in an object. The linker removes it. */
export const OBJCMT = ".objcmt";

const DATA = SCN.CNT_INITIALIZED_DATA | SCN.MEM_READ;

/** The sections that hold marked records: their flags, and the kind of a string that another tool put there. */
export const TEXT_SECTIONS: ReadonlyMap<string, { flags: number; unmarked: TextKind }> = new Map([
  [EXESTR, { flags: DATA | SCN.MEM_DISCARDABLE, unmarked: "exestr" }],
  [COPYRT, { flags: DATA, unmarked: "copyright" }],
  [OBJCMT, { flags: SCN.LNK_INFO | SCN.LNK_REMOVE, unmarked: "user" }],
]);

export function isLoaded(flags: number): boolean {
  return (flags & (SCN.MEM_DISCARDABLE | SCN.LNK_REMOVE | SCN.LNK_INFO)) === 0;
}
