// Decides which section of an ELF file each record goes to.
import { refused } from "../../bytes/errors.js";
import type { Plan } from "../../bytes/plan.js";
import { Source } from "../../bytes/source.js";
import { Splices } from "../../bytes/splices.js";
import { optionName } from "../../directives/grammar.js";
import { encodeMarked } from "../../records/marker.js";
import type { CommentRecord } from "../../records/model.js";
import { note, type Note } from "../../records/notes.js";
import { GO_VERSION } from "../../records/origins.js";
import {
  alreadyLinked,
  GCC_LTO,
  isOption,
  LINKER_IGNORES,
  LOST_IN_LTO,
  PASS_ON,
  type Addition,
  type Change,
  type NewOption,
  type Writer,
} from "../change.js";
import { editStrings } from "../strings-edit.js";
import { arrange } from "./arrange.js";
import { Draft } from "./draft.js";
import { EM, hasBytes, SHF, SHT, type SectionHeader } from "./layout.js";
import { checkAsLoader } from "./linked/check.js";
import { editNotes } from "./notes-write.js";
import { optionPairs } from "./linker-options.js";
import { COMMENT } from "./read.js";
import { checkNothingPointsInto } from "./references.js";
import { checkNotPacked, detachTrailer } from "./trailer.js";

const INIT = ".init";
const FAT_LTO = note(
  LOST_IN_LTO,
  "it was compiled with clang's -ffat-lto-objects, and a link that uses its bitcode ignores this edit; link an object from 'objcomment emit'",
);
const DEBUG_FILE = note(
  "debug-link-stale",
  "it is a separate debug file, so a .gnu_debuglink to it now has the wrong checksum; add that link again with objcopy",
);

export const elfObjectWriter: Writer = { unsupported, advice, holdsVersion: true, write };
export const elfProgramWriter: Writer = { unsupported: alreadyLinked, keeps, holdsVersion: true, write };

/** A Go program reads its own build information. */
function keeps({ type }: CommentRecord): boolean {
  return type === GO_VERSION;
}

function unsupported({ parsed, option }: NewOption): string | undefined {
  if (parsed.name === "DEFAULTLIB" || parsed.name === "INCLUDE") return undefined;
  if (parsed.name !== "EXPORT") return `/${optionName(option)} has no meaning in ELF`;
  return /[,=]/.test(option) ? "an ELF export is a plain symbol, with no other name, ordinal or attribute" : undefined;
}

function advice(addition: Addition): Note[] {
  if (!isOption(addition)) return [];
  if (addition.kind === "lib") {
    return [note(LINKER_IGNORES, `only lld obeys a lib record in ELF; with GNU ld, gold or mold, ${PASS_ON}`)];
  }
  return [note(LINKER_IGNORES, `no common ELF linker acts on .linker-options; ${PASS_ON}`)];
}

/** A sort of section that holds a list of records. */
interface List {
  name: string;
  header: Partial<SectionHeader> & { type: number };
  added: Buffer[];
  edit(bytes: Buffer, origin: number, added: Buffer[]): Splices;
}

function listsFor({ removed, texts, options, first }: Change): List[] {
  const strings = { flags: SHF.MERGE | SHF.STRINGS, addralign: 1, entsize: 1 };
  const pairs = options.flatMap(({ parsed }) =>
    "symbol" in parsed ? Buffer.from(`${parsed.name.toLowerCase()}\0${parsed.symbol}\0`) : [],
  );
  return [
    {
      name: COMMENT,
      header: { type: SHT.PROGBITS, ...strings },
      added: texts.filter(({ loaded }) => !loaded).map(encodeMarked),
      edit: (bytes, origin, added) => editStrings(bytes, { origin, removed, added }),
    },
    {
      name: ".deplibs",
      header: { type: SHT.LLVM_DEPENDENT_LIBRARIES, ...strings },
      added: options.filter(({ kind }) => kind === "lib").map(({ text }) => Buffer.from(`${text}\0`)),
      edit(bytes, origin, added) {
        const splices = editStrings(bytes, { origin, removed, added: first ? [] : added });
        if (first && added.length > 0) splices.insert(0, Buffer.concat(added));
        return splices;
      },
    },
    {
      name: ".linker-options",
      header: { type: SHT.LLVM_LINKER_OPTIONS, flags: SHF.EXCLUDE, addralign: 1 },
      added: pairs,
      edit(bytes, origin, added) {
        const splices = new Splices(Source.of(bytes));
        for (const { start, end } of optionPairs(bytes)) {
          if (removed.has(origin + start)) splices.replace(start, end + 1 - start, 0);
        }
        if (added.length > 0) splices.insert(bytes.length, Buffer.concat(added));
        return splices;
      },
    },
  ];
}

function editList(draft: Draft, { name, header, added, edit }: List, first: boolean): void {
  const sections = draft.find((index) => {
    const type = draft.get(index, "type");
    return name === COMMENT ? hasBytes(type) && type !== SHT.NOTE && draft.isNamed(index, name) : type === header.type;
  });
  // A linker may drop a group, and an allocated section would load the record.
  const homes = sections.filter((index) => !(draft.get(index, "flags") & (SHF.GROUP | SHF.ALLOC)));
  const home = first && name !== COMMENT ? homes[0] : homes.at(-1);
  for (const index of sections) {
    const { offset, size } = draft.header(index);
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

/**
 * GNU ld's --gc-sections drops the .comment of an object of which it keeps no code or data. An object with no code
 * is there for its records, so it gets an empty .init, which every linker script keeps.
 */
function anchorComments(draft: Draft): void {
  const isCode = (index: number): boolean => (draft.get(index, "flags") & SHF.EXECINSTR) !== 0;
  const kept = draft.find((index) => isCode(index) && (draft.get(index, "size") > 0 || draft.isNamed(index, INIT)));
  if (kept.length > 0) return;
  const flags = SHF.ALLOC | SHF.EXECINSTR | (mayBeExecuteOnly(draft) ? SHF.PURECODE : 0);
  draft.resized.set(draft.add(INIT, { type: SHT.PROGBITS, flags, addralign: 1 }), Buffer.alloc(0));
}

/**
 * A linker makes code execute-only if all its sections are marked so, even the empty ones. On AArch64 the mark is
 * recent, and older linkers pass it on unchecked, so there we follow the object's own sections.
 */
function mayBeExecuteOnly(draft: Draft): boolean {
  const { machine } = draft.file.header;
  if (machine === EM.ARM) return true;
  return machine === EM.AARCH64 && draft.find((index) => (draft.get(index, "flags") & SHF.PURECODE) !== 0).length > 0;
}

/** A link that compiles an object again takes nothing from the sections that we edit. */
function checkLto(draft: Draft, change: Change): void {
  if (draft.find((index) => draft.nameStarts(index, ".gnu.lto_")).length > 0) change.note(GCC_LTO);
  if (draft.named(".llvm.lto").length === 0) return;
  if ([...change.removed.values()].some(({ kind }) => kind === "lib")) {
    throw refused("its LLVM bitcode may name the library too; compile it without -ffat-lto-objects");
  }
  change.note(FAT_LTO);
}

function write(source: Source, change: Change): Plan {
  const draft = new Draft(source);
  checkNotPacked(draft);
  const trailer = detachTrailer(draft, change);
  if (!draft.linked) checkLto(draft, change);
  if (draft.isDebugFile) change.note(DEBUG_FILE);
  for (const list of listsFor(change)) editList(draft, list, change.first);
  if (!draft.linked && change.texts.some(({ loaded }) => !loaded)) anchorComments(draft);
  editNotes(draft, change);
  checkNothingPointsInto(draft);
  const image = arrange(draft);
  if (draft.linked) checkAsLoader(source, image);
  return image.append(trailer).toPlan();
}
