// Puts the headers of the sections that have moved in address order, as a linker would have them: patchelf loses a
// note whose header is out of place. Then mends the section numbers in other headers and in symbols.
import type { Draft } from "../draft.js";
import { SHF, SHN_LORESERVE, SHT } from "../layout.js";
import { namesSection, Symbols, symbolTables } from "../symbols.js";
import { isInsideSection } from "./movable.js";

/** Where a section was. */
export interface Move {
  addr: number;
  size: number;
}

export function renumber(draft: Draft, settled: number[], moves: Map<number, Move>): void {
  // These hold section numbers in further places. Linked files hardly ever have them, and then keep their order.
  const keepsOrder = draft.count >= SHN_LORESERVE || draft.ofType(SHT.GROUP, SHT.SYMTAB_SHNDX).length > 0;
  const order = keepsOrder ? [0, ...draft.find(() => true)] : newOrder(draft, settled);
  const numbers = new Map(order.map((index, position) => [index, position]));
  for (const table of symbolTables(draft)) mendSymbols(draft, table, numbers, moves);
  if (keepsOrder) return;
  for (const index of order.slice(1)) {
    const { type, flags, link, info } = draft.header(index);
    const infoIsSection = type === SHT.REL || type === SHT.RELA || type === SHT.CREL || (flags & SHF.INFO_LINK) !== 0;
    draft.set(index, { link: numbers.get(link) ?? link, info: infoIsSection ? (numbers.get(info) ?? info) : info });
  }
  draft.reorder(order);
}

/** The other sections keep their order, which need not be that of their addresses. Retired ones go last. */
function newOrder(draft: Draft, settled: number[]): number[] {
  const address = (index: number): number => draft.get(index, "addr");
  const order = [0, ...draft.find((index) => !settled.includes(index) && !draft.isRetired(index))];
  // .tbss takes no addresses of its own, and a note of postject's has none.
  const takesAddresses = (index: number): boolean =>
    draft.isMapped(index) && address(index) > 0 && !(draft.get(index, "flags") & SHF.TLS);
  for (const index of settled.toSorted((a, b) => address(a) - address(b))) {
    const below = order.filter((other) => takesAddresses(other) && address(other) < address(index));
    const nearest = below.sort((a, b) => address(a) - address(b)).at(-1) ?? 0;
    order.splice(order.indexOf(nearest) + 1, 0, index);
  }
  return [...order, ...draft.find((index) => draft.isRetired(index))];
}

function mendSymbols(draft: Draft, table: number, numbers: Map<number, number>, moves: Map<number, Move>): void {
  const symbols = Symbols.of(draft, table);
  for (let number = 0; number < symbols.count; number++) {
    const section = symbols.section(number);
    if (!namesSection(section)) continue;
    symbols.setSection(number, numbers.get(section) ?? section);
    const old = moves.get(section);
    if (!old) continue;
    const value = symbols.get(number, "value");
    if (isInsideSection(value, old.addr, old.size)) {
      symbols.setValue(number, draft.get(section, "addr") + (value - old.addr));
    }
  }
  draft.patch([{ offset: draft.get(table, "offset"), content: symbols.bytes }]);
}
