// The load commands that name dynamic libraries, and the places where they are searched for.
import { checkLimit, LIMITS } from "../../bytes/limits.js";
import type { Collector } from "../../records/collector.js";
import type { RecordKind } from "../../records/model.js";
import { RPATH, SONAME, WEAK } from "../../records/origins.js";
import { commandName, LC } from "./constants.js";
import type { LoadCommand, MachFile } from "./layout.js";
import { addDecoded, versionText } from "./versions.js";

/** The `type` of the import that each command gives. A plain load has none. */
export const LOAD_KINDS = new Map<number, string | undefined>([
  [LC.LOAD_DYLIB, undefined],
  [LC.LOAD_WEAK_DYLIB, WEAK],
  [LC.REEXPORT_DYLIB, "reexport"],
  [LC.LOAD_UPWARD_DYLIB, "upward"],
  [LC.LAZY_LOAD_DYLIB, "lazy"],
]);

/** Since macOS 15, this number in place of the time stamp says that flags follow the versions, and give the kind. */
const DYLIB_USE_MARKER = 0x1a741800;
const DYLIB_USE_NAME_POSITION = 28;
/** Several may be set. The first here says most about what happens if the library is missing. */
const DYLIB_USE_FLAGS = [
  { flag: 0x1, type: WEAK },
  { flag: 0x2, type: "reexport" },
  { flag: 0x4, type: "upward" },
  { flag: 0x8, type: "delay-init" },
];

/** Adds the string that the first field of a command points at. */
function addName(found: Collector, file: MachFile, command: LoadCommand, kind: RecordKind, type?: string): void {
  const { offset, bytes } = file.string(command, file.fields(command).u32());
  const container = commandName(command.cmd);
  checkLimit(`bytes of the string in ${container}`, bytes.length, LIMITS.nameBytes, file.source.base + offset);
  found.add(kind, container, offset, bytes, { type, loaded: true });
}

function loadKind(file: MachFile, command: LoadCommand): string | undefined {
  const fields = file.fields(command);
  const namePosition = fields.u32();
  const timestamp = fields.u32();
  const kind = LOAD_KINDS.get(command.cmd);
  if (timestamp !== DYLIB_USE_MARKER || namePosition !== DYLIB_USE_NAME_POSITION) return kind;
  // The current and the compatibility version.
  fields.skip(8);
  const flags = fields.u32();
  return kind ?? DYLIB_USE_FLAGS.find(({ flag }) => (flags & flag) !== 0)?.type;
}

export function readImport(found: Collector, file: MachFile, command: LoadCommand): void {
  addName(found, file, command, "import", loadKind(file, command));
}

/** A library's install name, which its clients record, and its two versions. */
export function readIdentity(found: Collector, file: MachFile, command: LoadCommand): void {
  addName(found, file, command, "other", SONAME);
  const fields = file.fields(command);
  // The position of the name, and the time stamp.
  fields.skip(8);
  for (const type of ["current-version", "compatibility-version"]) {
    const range = { offset: fields.offset, size: 4 };
    addDecoded(found, file, command, range, { kind: "other", type, text: versionText(fields.u32(), 3) });
  }
}

export function readSearchPath(found: Collector, file: MachFile, command: LoadCommand): void {
  addName(found, file, command, "other", RPATH);
}

/** A variable that the program sets for its own loader, such as `DYLD_LIBRARY_PATH=/opt/lib`. */
export function readEnvironment(found: Collector, file: MachFile, command: LoadCommand): void {
  addName(found, file, command, "other", "environment");
}
