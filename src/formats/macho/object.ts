// An object as a writer needs it. Whatever might hold a file offset that we would fail to move is refused here.
import { hex, refused } from "../../bytes/errors.js";
import type { Source } from "../../bytes/source.js";
import { commandName, LC } from "./constants.js";
import { encodeSegment } from "./encode.js";
import { hasBytes, isSegment, MachFile, sectionName, type LoadCommand, type Range, type Segment } from "./layout.js";
import { RELOCATION_SIZE, tablesOf } from "./tables.js";
import { MINIMUM_VERSION_COMMANDS } from "./versions.js";

/** The commands that hold no file offset, or only those that tables.ts lists. */
const MOVABLE_COMMANDS = new Set<number>([
  LC.SEGMENT,
  LC.SEGMENT_64,
  LC.SYMTAB,
  LC.DYSYMTAB,
  LC.DATA_IN_CODE,
  LC.DYLIB_CODE_SIGN_DRS,
  LC.FUNCTION_STARTS,
  LC.LINKER_OPTIMIZATION_HINT,
  LC.LINKER_OPTION,
  LC.BUILD_VERSION,
  LC.SOURCE_VERSION,
  LC.TARGET_TRIPLE,
  LC.UUID,
  ...MINIMUM_VERSION_COMMANDS.keys(),
]);

export interface MachObject {
  file: MachFile;
  commands: LoadCommand[];
  /** Its only one. Every section is inside it, and it starts after the load commands. */
  segment: Segment;
  /** What the commands and sections point at, besides the sections' bytes. None is empty. */
  tables: (Range & { name: string })[];
}

function checkCommands(file: MachFile, commands: LoadCommand[]): void {
  let size = 0;
  for (const { cmd, offset, bytes } of commands) {
    const what = `its ${commandName(cmd)} at ${hex(file.source.base + offset)}`;
    if (cmd === LC.CODE_SIGNATURE) throw refused("it is signed, and an edit would break the signature");
    if (!MOVABLE_COMMANDS.has(cmd)) throw refused(`${what} may hold file offsets that we cannot keep right`);
    if (bytes.length % file.encoding.wordSize !== 0) throw refused(`${what} is not a whole number of words long`);
    size += bytes.length;
  }
  if (commands.filter(({ cmd }) => cmd === LC.SYMTAB).length > 1) throw refused("it has more than one symbol table");
  if (size !== file.header.sizeofcmds) throw refused("its load commands do not fill the room that its header gives");
}

function checkSections({ vmaddr, vmsize, fileoff, filesize, sections }: Segment): void {
  for (const section of sections) {
    const { addr, offset, size } = section;
    const inMemory = Number.isSafeInteger(size) && addr >= vmaddr && addr + BigInt(size) <= vmaddr + vmsize;
    const inFile = !hasBytes(section) || (offset >= fileoff && offset + size <= fileoff + filesize);
    if (!inMemory || !inFile) throw refused(`its section ${sectionName(section)} lies outside its segment`);
  }
}

/** An empty segment may claim any offset, but it needs a true one if it gains a section. */
function withTrueOffset(file: MachFile, segment: Segment): Segment {
  if (segment.fileoff >= file.commandsEnd && segment.fileoff <= file.source.size) return segment;
  if (segment.filesize > 0) throw refused("its segment overlaps its load commands");
  return { ...segment, fileoff: file.commandsEnd };
}

function onlySegment(file: MachFile, commands: LoadCommand[]): Segment {
  const segmentCommands = commands.filter(isSegment);
  const [command] = segmentCommands;
  if (!command || segmentCommands.length > 1) {
    throw refused(`it has ${segmentCommands.length} segments, and Apple's linker takes only an object with one`);
  }
  const segment = withTrueOffset(file, file.segment(command));
  checkSections(segment);
  if (encodeSegment(file.encoding, segment).length !== command.bytes.length) {
    throw refused("its segment command holds more than its sections");
  }
  return segment;
}

export function openObject(source: Source): MachObject {
  const file = new MachFile(source);
  const commands = [...file.commands()];
  checkCommands(file, commands);
  const segment = onlySegment(file, commands);
  const relocations = segment.sections.map((section) => ({
    name: `relocation table of ${sectionName(section)}`,
    offset: section.reloff,
    size: section.nreloc * RELOCATION_SIZE,
  }));
  const tables = [...relocations, ...commands.flatMap((command) => tablesOf(file, command))];
  return { file, commands, segment, tables: tables.filter(({ size }) => size > 0) };
}
