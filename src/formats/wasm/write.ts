// Changes only our own custom sections, and puts new ones last, so every other section keeps its bytes and its number.
import { refused } from "../../bytes/errors.js";
import type { Plan } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";
import { Splices } from "../../bytes/splices.js";
import { decodeText } from "../../bytes/text.js";
import type { Collector } from "../../records/collector.js";
import { encodeMarked } from "../../records/marker.js";
import { note, type Note } from "../../records/notes.js";
import { packageNoteText, type AppVersion } from "../../records/versions.js";
import { checkSigned } from "../appended.js";
import { isOption, type Addition, type Change, type Writer } from "../change.js";
import { editStrings } from "../strings-edit.js";
import {
  encodeCustomSection,
  isCustom,
  LINKING_SECTION,
  PACKAGE_SECTION,
  sectionsOf,
  TEXT_SECTION,
  type Section,
} from "./layout.js";
import { PRODUCERS_SECTION } from "./read.js";

/** A signed module starts with this section, which holds hashes of all the others. */
const SIGNATURE_SECTION = "signature";

const NOT_LOADED = note(
  "text-not-loaded",
  "--loaded has no effect on WebAssembly: its records are in a custom section, which the host can read",
);

export function wasmWriter({ type }: Collector): Writer {
  return {
    unsupported: ({ kind }) => `WebAssembly has no record for a ${kind === "lib" ? "library" : "linker option"}`,
    advice,
    keeps: ({ container }) => container === PRODUCERS_SECTION,
    // wasm-ld would join the notes of several objects into one section that is no JSON.
    holdsVersion: type !== "object",
    loadsNoText: true,
    write,
  };
}

function advice(addition: Addition): Note[] {
  // A copyright always asks to be loaded, so that says nothing of what the user wants.
  return !isOption(addition) && addition.loaded && addition.kind !== "copyright" ? [NOT_LOADED] : [];
}

function write(source: Source, change: Change): Plan {
  const sections = [...sectionsOf(source)];
  const splices = new Splices(source);
  dropSignature(sections, splices, change);
  writeTexts(source, sections, splices, change);
  if (change.app) writeVersion(source, sections, splices, change.app);
  return splices.toPlan();
}

function replaceSection(splices: Splices, { start, end }: Section, bytes: Buffer): void {
  splices.replace(start, end - start, bytes);
}

function contentOf(source: Source, { name, content, end }: Section): Buffer {
  return source.read(content, end - content, `section ${name}`);
}

function dropSignature([first]: Section[], splices: Splices, change: Change): void {
  if (!first || !isCustom(first, SIGNATURE_SECTION)) return;
  checkSigned("a signature section", change);
  replaceSection(splices, first, Buffer.alloc(0));
}

/** New records go in the last of our sections. */
function writeTexts(source: Source, sections: Section[], splices: Splices, change: Change): void {
  const added = change.texts.map(encodeMarked);
  const ours = sections.filter((section) => isCustom(section, TEXT_SECTION));
  if (ours.length === 0 && added.length > 0) {
    splices.insert(source.size, encodeCustomSection(TEXT_SECTION, Buffer.concat(added)));
  }
  const isObject = sections.some((section) => isCustom(section, LINKING_SECTION));
  const hasRelocations = sections.some((section) => isCustom(section, `reloc.${TEXT_SECTION}`));
  for (const section of ours) {
    const edit = editStrings(contentOf(source, section), {
      origin: section.content,
      removed: change.removed,
      added: section === ours.at(-1) ? added : [],
    });
    if (edit.empty) continue;
    if (hasRelocations) throw refused(`its section ${TEXT_SECTION} has relocations`);
    const content = edit.toPlan().toBuffer();
    // An object's relocations and symbols name sections by their number, so there an emptied one can go only if it is last.
    const canGo = content.length === 0 && (!isObject || section === sections.at(-1));
    replaceSection(splices, section, canGo ? Buffer.alloc(0) : encodeCustomSection(TEXT_SECTION, content));
  }
}

function writeVersion(source: Source, sections: Section[], splices: Splices, app: AppVersion): void {
  const encode = (old?: string): Buffer => encodeCustomSection(PACKAGE_SECTION, Buffer.from(packageNoteText(old, app)));
  const notes = sections.filter((section) => isCustom(section, PACKAGE_SECTION));
  if (notes.length === 0) splices.insert(source.size, encode());
  for (const section of notes) replaceSection(splices, section, encode(decodeText(contentOf(source, section))));
}
