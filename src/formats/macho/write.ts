// Edits an object. It has no room to spare after its load commands, so a new one moves everything else in the file,
// and every file offset with it. Addresses, symbols and relocations stay as they are. The size changes by whole words,
// which keeps the later members of a library aligned as Apple's linker demands.
import { refused } from "../../bytes/errors.js";
import type { Plan } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";
import { Splices } from "../../bytes/splices.js";
import type { CommentRecord } from "../../records/model.js";
import { warning, type Note } from "../../records/notes.js";
import { GCC_LTO, type Addition, type Change, type NewOption, type Writer } from "../change.js";
import { LC } from "./constants.js";
import { encodeHead, encodeLinkerOption, encodeSegment } from "./encode.js";
import { FieldWriter } from "./fields.js";
import { isSegment, type LoadCommand, type MachFile, type Section, type Segment } from "./layout.js";
import { commandOptions, libraryArguments } from "./linker-options.js";
import { openObject, type MachObject } from "./object.js";
import { RECORD_SECTION } from "./record-section.js";
import { tablesOf } from "./tables.js";
import { editTexts, type EditedSegment } from "./write-texts.js";

const GCC_LTO_SEGMENT = "__GNU_LTO";
const LARGEST_OFFSET = 2 ** 32 - 1;

/** Where a file offset of the source is in the result. */
type Mover = (offset: number) => number;

export function unsupported({ kind }: NewOption): string | undefined {
  return kind === "linker" ? "a Mach-O object can ask its linker only for libraries and frameworks" : undefined;
}

/** A tool in `LC_BUILD_VERSION`, or Go's version, is a record of another container than our sections. */
export function isToolSignature({ kind, container }: CommentRecord): boolean {
  return kind === "compiler" && !container.endsWith(`,${RECORD_SECTION}`);
}

/** Linkers pass over a library that they cannot find without a word, so a name that cannot work is pointed out here. */
function advice({ kind, text }: Addition): Note[] {
  if (kind !== "lib" || !/\/|\.(a|dylib|tbd|so|lib)$/i.test(text)) return [];
  const option = libraryArguments(text).join(" ");
  const reason = `the linker will search for ${option}, not for a file called ${text}; write z for libz.dylib or libz.a`;
  return [warning("library-named-as-file", reason)];
}

/** A command without the options that are removed, or nothing if none is left. */
function withoutRemoved(file: MachFile, command: LoadCommand, { removed }: Change): LoadCommand[] {
  if (command.cmd !== LC.LINKER_OPTION) return [command];
  const options = commandOptions(file, command);
  const kept = options.filter(({ words }) => !removed.has(words[0].offset));
  if (kept.length === options.length) return [command];
  const keptWords = kept.flatMap(({ words }) => words.map(({ bytes }) => bytes));
  return kept.length === 0 ? [] : [{ ...command, bytes: encodeLinkerOption(file.encoding, keptWords) }];
}

/** The load commands with the libraries that are asked for. Each new one has a command to itself. */
function editLibraries({ file, commands }: MachObject, change: Change): LoadCommand[] {
  const kept = commands.flatMap((command) => withoutRemoved(file, command, change));
  const added = change.options.map(({ text }) => {
    const words = libraryArguments(text).map((word) => Buffer.from(word));
    return { cmd: LC.LINKER_OPTION, offset: file.commandsEnd, bytes: encodeLinkerOption(file.encoding, words) };
  });
  const firstOption = kept.findIndex(({ cmd }) => cmd === LC.LINKER_OPTION);
  const place = change.first && firstOption >= 0 ? firstOption : kept.length;
  return [...kept.slice(0, place), ...added, ...kept.slice(place)];
}

function movedCommand(file: MachFile, command: LoadCommand, move: Mover): Buffer {
  const bytes = Buffer.from(command.bytes);
  for (const { field, offset } of tablesOf(file, command)) {
    new FieldWriter(file.encoding).u32(move(offset)).toBuffer().copy(bytes, field);
  }
  return bytes;
}

/** `headGrowth` is how far the segment's start moves. `move` would place what starts at an insertion after it. */
function movedSegment(segment: EditedSegment, headGrowth: number, move: Mover): Segment {
  const movedSection = (section: Section): Section => {
    if (section === segment.rewritten) return { ...section, offset: section.offset + headGrowth };
    return { ...section, offset: move(section.offset), reloff: move(section.reloff) };
  };
  return { ...segment, fileoff: segment.fileoff + headGrowth, sections: segment.sections.map(movedSection) };
}

function checkAddressable(size: number): void {
  if (size > LARGEST_OFFSET) throw refused("it would be over the 4 GiB that its offsets can address");
}

function write(source: Source, change: Change): Plan {
  checkAddressable(source.size);
  const object = openObject(source);
  const { file } = object;
  if (object.segment.sections.some(({ segname }) => segname === GCC_LTO_SEGMENT)) change.note(GCC_LTO);
  const splices = new Splices(source);
  const segment = editTexts(object, change, splices);
  const commands = editLibraries(object, change);
  const encode = (headGrowth: number, move: Mover): Buffer => {
    const segmentBytes = encodeSegment(file.encoding, movedSegment(segment, headGrowth, move));
    const list = commands.map((command) => (isSegment(command) ? segmentBytes : movedCommand(file, command, move)));
    return encodeHead(file.encoding, file.header, list);
  };

  // The head's size decides the offsets that it holds, so it is encoded once with nothing moved, to reserve its room.
  const head = encode(0, (offset) => offset);
  splices.replace(0, file.commandsEnd, head);
  for (const { offset, size, name } of object.tables) {
    if (splices.disturbs(offset, size)) throw refused(`its ${name} overlaps a part that the edit changes`);
  }
  const plan = splices.toPlan();
  checkAddressable(plan.size);
  // The offset of a table that is empty, or of a section with no bytes, is often 0 and may be anything.
  const move: Mover = (offset) => (offset < file.commandsEnd || offset > source.size ? offset : splices.moved(offset));
  encode(head.length - file.commandsEnd, move).copy(head);
  return plan;
}

export const objectWriter: Writer = {
  unsupported,
  advice,
  keeps: isToolSignature,
  loadsEveryText: true,
  holdsVersion: false,
  write,
};
