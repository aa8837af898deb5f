// The writers of ELF objects and linked files: what they accept, and the steps of an edit.
import { refused } from "../../bytes/errors.js";
import type { Plan } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";
import { optionName } from "../../directives/grammar.js";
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
import { arrange } from "./arrange.js";
import { Draft } from "./draft.js";
import { EM, SHF, SHT } from "./layout.js";
import { checkAsLoader } from "./linked/check.js";
import { editLists } from "./lists-write.js";
import { editNotes } from "./notes-write.js";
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
  editLists(draft, change);
  if (!draft.linked && change.texts.some(({ loaded }) => !loaded)) anchorComments(draft);
  editNotes(draft, change);
  checkNothingPointsInto(draft);
  const image = arrange(draft);
  if (draft.linked) checkAsLoader(source, image);
  return image.append(trailer).toPlan();
}
