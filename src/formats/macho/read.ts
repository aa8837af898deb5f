// Walks the load commands of one Mach-O file, and then the sections that they list.
import type { Collector } from "../../records/collector.js";
import type { FileType } from "../../records/model.js";
import { commandName, LC, MH } from "./constants.js";
import { LOAD_KINDS, readEnvironment, readIdentity, readImport, readSearchPath } from "./dylibs.js";
import { hasBytes, isSegment, MachFile, sectionName, type LoadCommand, type Range, type Segment } from "./layout.js";
import { commandOptions, FOREIGN_OPTION, spelling } from "./linker-options.js";
import { machineName } from "./machines.js";
import { readGo, readSection } from "./sections.js";
import { RELOCATION_SIZE, tablesOf } from "./tables.js";
import { MINIMUM_VERSION_COMMANDS, readPlatform, readSourceVersion, readUuid } from "./versions.js";

const FILE_TYPES = new Map<number, FileType>([
  [MH.OBJECT, "object"],
  [MH.EXECUTE, "executable"],
  [MH.PRELOAD, "executable"],
  [MH.DYLIB, "shared"],
  [MH.DYLINKER, "shared"],
  [MH.BUNDLE, "shared"],
  [MH.DYLIB_STUB, "shared"],
  [MH.KEXT_BUNDLE, "shared"],
]);

type CommandReader = (found: Collector, file: MachFile, command: LoadCommand) => void;

function readLinkerOption(found: Collector, file: MachFile, command: LoadCommand): void {
  const container = commandName(command.cmd);
  for (const option of commandOptions(file, command)) {
    const { offset } = option.words[0];
    if (option.library === undefined) found.add("other", container, offset, spelling(option), { type: FOREIGN_OPTION });
    else found.add("lib", container, offset, spelling(option), { text: option.library });
  }
}

function reportLazyDylib(found: Collector, _file: MachFile, command: LoadCommand): void {
  found.opaque(`it loads a library through ${commandName(command.cmd)}, which is not read`, command.offset);
}

const COMMAND_READERS = new Map<number, CommandReader>([
  [LC.LINKER_OPTION, readLinkerOption],
  [LC.ID_DYLIB, readIdentity],
  [LC.RPATH, readSearchPath],
  [LC.DYLD_ENVIRONMENT, readEnvironment],
  [LC.LAZY_LOAD_DYLIB_INFO, reportLazyDylib],
  [LC.BUILD_VERSION, readPlatform],
  [LC.SOURCE_VERSION, readSourceVersion],
  [LC.UUID, readUuid],
]);
for (const cmd of LOAD_KINDS.keys()) COMMAND_READERS.set(cmd, readImport);
for (const cmd of MINIMUM_VERSION_COMMANDS.keys()) COMMAND_READERS.set(cmd, readPlatform);

function encryptedRange(file: MachFile, command: LoadCommand): Range | undefined {
  if (command.cmd !== LC.ENCRYPTION_INFO && command.cmd !== LC.ENCRYPTION_INFO_64) return undefined;
  const fields = file.fields(command);
  const range = { offset: fields.u32(), size: fields.u32() };
  const cryptid = fields.u32();
  return cryptid === 0 ? undefined : range;
}

/** A file that was cut short must not pass for whole, even where the part that is lost holds no records. */
function isInside(found: Collector, offset: number, size: number, what: string): boolean {
  return size === 0 || found.inside(offset, size, what);
}

function readSegment(found: Collector, segment: Segment, encrypted: Range | undefined): void {
  const name = segment.segname === "" ? "the segment" : `segment ${segment.segname}`;
  isInside(found, segment.fileoff, segment.filesize, name);
  for (const section of segment.sections) {
    if (!hasBytes(section)) continue;
    const what = `section ${sectionName(section)}`;
    isInside(found, section.reloff, section.nreloc * RELOCATION_SIZE, `the relocation table of ${what}`);
    if (!isInside(found, section.offset, section.size, what)) continue;
    found.attempt(() => readSection(found, section, encrypted));
  }
}

export function readMachO(found: Collector): void {
  const file = new MachFile(found.source);
  found.machine = machineName(file.header);
  found.type = FILE_TYPES.get(file.header.filetype) ?? "other";
  if (file.header.filetype === MH.FILESET) found.opaque("it is a set of kernel files, and those in it are not read");

  const segments: Segment[] = [];
  let encrypted: Range | undefined;
  const readCommand = (command: LoadCommand): void => {
    if (isSegment(command)) segments.push(file.segment(command));
    encrypted ??= encryptedRange(file, command);
    for (const { offset, size, name } of tablesOf(file, command)) isInside(found, offset, size, name);
    COMMAND_READERS.get(command.cmd)?.(found, file, command);
  };
  found.attempt(() => {
    for (const command of file.commands()) found.attempt(() => readCommand(command));
  });

  for (const segment of segments) readSegment(found, segment, encrypted);
  if (found.type === "executable" || found.type === "shared") readGo(found, segments);
}
