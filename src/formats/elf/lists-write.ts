// Edits the sections that hold a list of records: `.comment`, `.deplibs` and `.linker-options`.
import { refused } from "../../bytes/errors.js";
import { Source } from "../../bytes/source.js";
import { Splices } from "../../bytes/splices.js";
import { encodeMarked } from "../../records/marker.js";
import type { Change } from "../change.js";
import { editStrings } from "../strings-edit.js";
import type { Draft } from "./draft.js";
import { hasBytes, SHF, SHT, type SectionHeader } from "./layout.js";
import { optionPairs } from "./linker-options.js";
import { COMMENT } from "./read.js";

const MERGED_STRINGS = { flags: SHF.MERGE | SHF.STRINGS, addralign: 1, entsize: 1 };

/** One sort of list. */
interface List {
  /** The name and header of a new section. */
  name: string;
  header: Partial<SectionHeader>;
  /** The sections that the file has. */
  sections: number[];
  added: Buffer[];
  /** Whether new entries go to the first section that can take them, or else to the last. */
  prefersFirst: boolean;
  /** Edits one section, which starts at `origin` in the file. */
  edit(bytes: Buffer, origin: number, added: Buffer[]): Splices;
}

export function editLists(draft: Draft, change: Change): void {
  for (const listOf of [comments, libraries, linkerOptions]) editList(draft, listOf(draft, change));
}

function comments(draft: Draft, { removed, texts }: Change): List {
  const holdsStrings = (type: number): boolean => hasBytes(type) && type !== SHT.NOTE;
  return {
    name: COMMENT,
    header: { type: SHT.PROGBITS, ...MERGED_STRINGS },
    sections: draft.named(COMMENT).filter((index) => holdsStrings(draft.get(index, "type"))),
    added: texts.filter(({ loaded }) => !loaded).map(encodeMarked),
    prefersFirst: false,
    edit: (bytes, origin, added) => editStrings(bytes, { origin, removed, added }),
  };
}

function libraries(draft: Draft, { removed, options, first }: Change): List {
  return {
    name: ".deplibs",
    header: { type: SHT.LLVM_DEPENDENT_LIBRARIES, ...MERGED_STRINGS },
    sections: draft.ofType(SHT.LLVM_DEPENDENT_LIBRARIES),
    added: options.filter(({ kind }) => kind === "lib").map(({ text }) => Buffer.from(`${text}\0`)),
    prefersFirst: first,
    edit(bytes, origin, added) {
      const splices = editStrings(bytes, { origin, removed, added: first ? [] : added });
      if (first && added.length > 0) splices.insert(0, Buffer.concat(added));
      return splices;
    },
  };
}

function linkerOptions(draft: Draft, { removed, options, first }: Change): List {
  const pairs = options.flatMap(({ parsed }) =>
    "symbol" in parsed ? Buffer.from(`${parsed.name.toLowerCase()}\0${parsed.symbol}\0`) : [],
  );
  return {
    name: ".linker-options",
    header: { type: SHT.LLVM_LINKER_OPTIONS, flags: SHF.EXCLUDE, addralign: 1 },
    sections: draft.ofType(SHT.LLVM_LINKER_OPTIONS),
    added: pairs,
    prefersFirst: first,
    edit(bytes, origin, added) {
      const splices = new Splices(Source.of(bytes));
      for (const { start, end } of optionPairs(bytes)) {
        if (removed.has(origin + start)) splices.replace(start, end + 1 - start, 0);
      }
      if (added.length > 0) splices.insert(bytes.length, Buffer.concat(added));
      return splices;
    },
  };
}

function editList(draft: Draft, { name, header, sections, added, prefersFirst, edit }: List): void {
  // A linker may drop a group, and an allocated section would load the record.
  const homes = sections.filter((index) => !(draft.get(index, "flags") & (SHF.GROUP | SHF.ALLOC)));
  const home = prefersFirst ? homes[0] : homes.at(-1);
  for (const index of sections) {
    const { offset, size } = draft.extent(index);
    const splices = edit(draft.bytesOf(index), offset, index === home ? added : []);
    if (splices.empty) continue;
    if (draft.isMapped(index)) {
      throw refused(`its ${name} is loaded with the program, and cannot change size; edit its objects and link again`);
    }
    // Assemblers differ in the NULs that they put between strings, so a list with no string left keeps none.
    const bytes = splices.toPlan().toBuffer();
    draft.resized.set(index, bytes.some((byte) => byte !== 0) ? bytes : Buffer.alloc(0));
    if (splices.disturbs(0, size)) draft.shifted.add(index);
  }
  if (home === undefined && added.length > 0) draft.resized.set(draft.add(name, header), Buffer.concat(added));
}
