// Decides which section of a COFF object each record goes to.
import type { Plan } from "../../bytes/plan.js";
import { Source } from "../../bytes/source.js";
import { Splices } from "../../bytes/splices.js";
import { encodeMarked, sectionStrings } from "../../records/marker.js";
import { GCC_LTO, type Change, type NewText, type Writer } from "../change.js";
import { editStrings } from "../strings-edit.js";
import { advice } from "./advice.js";
import { anchorFor } from "./anchor.js";
import { CODEVIEW } from "./codeview.js";
import { editDirectives } from "./drectve.js";
import { CoffFile, type CoffSection } from "./file.js";
import { SCN } from "./layout.js";
import { writeObject, type ObjectEdit } from "./object-writer.js";
import { withoutOwnSections } from "./own-sections.js";
import { COPYRT, DRECTVE, EXESTR, IDENTS, NEW_SECTION_FLAGS, OBJCMT, TEXT_SECTIONS } from "./placement.js";
import { referencedSections } from "./symbols.js";
import { COMP_ID } from "./tools.js";

export const coffWriter: Writer = {
  unsupported: () => undefined,
  advice,
  keeps: ({ type }) => type === COMP_ID || type === CODEVIEW,
  holdsVersion: false,
  write,
};

/** MSVC's section with a hash for each section. */
const CHKS64 = ".chks64";
const HASH_SIZE = 8;
/** The flags that decide where the linker puts a section. New records join only a section that agrees in them. */
const PLACING = SCN.LNK_COMDAT | SCN.LNK_REMOVE | SCN.LNK_INFO | SCN.MEM_DISCARDABLE | SCN.CNT_UNINITIALIZED_DATA;
const NO_BYTES = Buffer.alloc(0);

/** An edit that is being put together. */
interface Draft extends ObjectEdit {
  file: CoffFile;
  change: Change;
  /** The name of each section, by index. */
  names: string[];
}

function write(source: Source, change: Change): Plan {
  const file = new CoffFile(source);
  const names = Array.from({ length: file.sectionCount }, (_, index) => file.name(index));
  if (names.some((name) => name.startsWith(".gnu.lto_"))) change.note(GCC_LTO);
  const draft: Draft = { file, change, names, kept: withoutOwnSections(file), changed: new Map(), added: [] };
  placeOptions(draft);
  placeTexts(draft);
  const anchor = anchorFor(file.machine, draft.added, draft.kept.stringBytes);
  if (anchor && !endsImportTable(draft)) draft.added.push(anchor);
  updateHashes(draft);
  return writeObject(file, draft);
}

function sectionsNamed({ file, names }: Draft, wanted: string): CoffSection[] {
  return names.flatMap((name, index) => (name === wanted ? [file.section(index)] : []));
}

function bytesOf({ file, names }: Draft, { index, offset, size }: CoffSection): Buffer {
  return file.source.read(offset, size, `section ${names[index]}`);
}

/** Takes the edit of a section. One that an earlier edit appended is appended afresh, like a new one, unless empty. */
function place(draft: Draft, name: string, section: CoffSection | undefined, edit: Splices): void {
  if (section && section.index < draft.kept.sections) {
    if (!edit.empty) draft.changed.set(section.index, edit);
    return;
  }
  const bytes = edit.toPlan().toBuffer();
  const isEmpty = bytes.every((byte) => byte === 0);
  if (!isEmpty) draft.added.push({ name, flags: NEW_SECTION_FLAGS.get(name) ?? 0, bytes });
}

function placeOptions(draft: Draft): void {
  const { change } = draft;
  const sections = sectionsNamed(draft, DRECTVE);
  // lld-link obeys only an object's last .drectve, so new options extend that one.
  const home = sections.at(-1);
  for (const section of sections) {
    const options = section === home ? change.options : [];
    place(draft, DRECTVE, section, editDirectives(bytesOf(draft, section), section.offset, change, options));
  }
  if (!home) place(draft, DRECTVE, undefined, editDirectives(NO_BYTES, 0, change, change.options));
}

function homeOf({ kind, loaded }: NewText): string {
  if (loaded) return COPYRT;
  return kind === "user" || kind === "compiler" ? OBJCMT : EXESTR;
}

function placeTexts(draft: Draft): void {
  const { change } = draft;
  const referenced = referencedTextSections(draft);
  const edit = (section: CoffSection, added: Buffer[]): Splices => {
    const bytes = bytesOf(draft, section);
    return editTextSection(bytes, section.offset, change, added, referenced.has(section.index));
  };
  for (const section of sectionsNamed(draft, IDENTS)) place(draft, IDENTS, section, edit(section, []));
  for (const [name, { flags }] of TEXT_SECTIONS) {
    const texts = change.texts.filter((text) => homeOf(text) === name).map(encodeMarked);
    const sections = sectionsNamed(draft, name);
    const home = sections.findLast((section) => (section.flags & PLACING) === (flags & PLACING));
    for (const section of sections) place(draft, name, section, edit(section, section === home ? texts : []));
    if (!home) place(draft, name, undefined, editTextSection(NO_BYTES, 0, change, texts, false));
  }
}

/** The text sections that stay, and that code or an anchor may point into. That matters only to a removal. */
function referencedTextSections({ file, names, kept, change }: Draft): Set<number> {
  const candidates = new Set<number>();
  for (const [index, name] of names.slice(0, kept.sections).entries()) {
    if (name === IDENTS || TEXT_SECTIONS.has(name)) candidates.add(index);
  }
  return change.removed.size === 0 || candidates.size === 0 ? candidates : referencedSections(file, candidates);
}

function editTextSection(
  bytes: Buffer,
  origin: number,
  change: Change,
  added: Buffer[],
  isReferenced: boolean,
): Splices {
  const splices = editStrings(bytes, { origin, removed: change.removed, added, pinForeign: isReferenced });
  if (splices.empty) return splices;
  if (!isReferenced) dropPadding(bytes, splices);
  // lld-link discards an empty section, and then fails on a relocation to it.
  if (isReferenced && splices.toPlan().size === 0) splices.insert(bytes.length, 1);
  return splices;
}

/** An assembler pads a section to its alignment, so the padding would still tell the length of what was removed. */
function dropPadding(bytes: Buffer, splices: Splices): void {
  let position = 0;
  for (const { start, end } of sectionStrings(bytes)) {
    if (start > position) splices.replace(position, start - position, 0);
    position = end + 1;
  }
  if (bytes.length > position) splices.replace(position, bytes.length - position, 0);
}

/** In a Microsoft import library, GNU ld knows the member that ends the import table by its having no relocations. */
function endsImportTable({ file, names, kept }: Draft): boolean {
  const staying = names.slice(0, kept.sections);
  if (!staying.some((name) => name.startsWith(".idata$"))) return false;
  return staying.every((_, index) => file.relocationCount(index) === 0);
}

/** The hash of .chks64 itself is zero, and so is that of any section that we write. */
function updateHashes(draft: Draft): void {
  const { file, kept, changed, added } = draft;
  const changedSections = [...changed.keys()];
  for (const section of sectionsNamed(draft, CHKS64)) {
    if (section.size !== file.sectionCount * HASH_SIZE) continue;
    const hashes = new Splices(Source.of(bytesOf(draft, section)));
    for (const index of changedSections) hashes.replace(index * HASH_SIZE, HASH_SIZE, HASH_SIZE);
    const keptBytes = kept.sections * HASH_SIZE;
    hashes.replace(keptBytes, section.size - keptBytes, added.length * HASH_SIZE);
    changed.set(section.index, hashes);
  }
}
