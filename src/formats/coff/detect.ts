import type { Source } from "../../bytes/source.js";
import type { View } from "../../bytes/view.js";
import { ANONYMOUS_SIGNATURE, FILE_HEADER_SIZE, MACHINE, MACHINE_NAMES, SECTION_HEADER_SIZE } from "./layout.js";

const COMMON_MACHINES = new Set<number>(Object.values(MACHINE));

export function isCoff(source: Source, head: View): boolean {
  return head.u32(0) === ANONYMOUS_SIGNATURE ? isAnonymousCoff(head) : isCoffObject(source, head);
}

function isAnonymousCoff(head: View): boolean {
  return (
    head.length < 8 ||
    (head.u16(4) <= 2 &&
      (MACHINE_NAMES.has(head.u16(6)) || (head.length >= 28 && head.u16(4) > 0 && head.u32(12) !== 0)))
  );
}

/**
 * A COFF object has no magic but its machine. The rarer the machine, the more of the rest must fit, so that a
 * damaged x86 or ARM object is reported as one while other data is passed over.
 */
function isCoffObject(source: Source, head: View): boolean {
  const machine = head.u16(0);
  const common = COMMON_MACHINES.has(machine);
  if (head.length < FILE_HEADER_SIZE) return common;
  const sections = head.u16(2);
  const tableStart = FILE_HEADER_SIZE + head.u16(16);
  const plain = tableStart === FILE_HEADER_SIZE;
  const first = head.byte(FILE_HEADER_SIZE);
  if (plain && MACHINE_NAMES.has(machine) && sections > 0 && (first === 0x2e || first === 0x2f)) return true;
  if (plain && common && source.size <= FILE_HEADER_SIZE + 4) return true;

  const [symbolTable, symbols] = [head.u32(8), head.u32(12)];
  const strings = symbolTable + symbols * 18;
  if (symbolTable < tableStart + (common ? 0 : sections * SECTION_HEADER_SIZE) || !source.has(strings, 4)) {
    return (
      plain && common && sections > 0 && /^[\x21-\x7e]{2}[\0\x21-\x7e]*$/.test(head.bytes().toString("latin1", 20, 28))
    );
  }
  if (plain && common) return true;
  const exact = strings + Math.max(4, source.read(strings, 4, "string table").readUInt32LE(0)) === source.size;
  return (
    exact && (common || (plain && (sections > 0 ? first === 0x2e || first === 0x2f : machine === 0 && symbols > 0)))
  );
}
