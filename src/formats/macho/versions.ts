// The load commands that say what a file was built from, with and for. They hold numbers, which are given as text.
import type { Collector } from "../../records/collector.js";
import type { RecordKind } from "../../records/model.js";
import { commandName, LC, MH, PLATFORM } from "./constants.js";
import type { LoadCommand, MachFile, Range } from "./layout.js";

/** Worded as each tool signs itself in other formats, so that one policy serves them all. */
const TOOLS = new Map([
  [1, "clang version"],
  [2, "Swift version"],
  [3, "ld"],
  [4, "LLD"],
]);

/** Before `LC_BUILD_VERSION`, each platform had a command of its own. */
export const MINIMUM_VERSION_COMMANDS = new Map<number, number>([
  [LC.VERSION_MIN_MACOSX, PLATFORM.macos],
  [LC.VERSION_MIN_IPHONEOS, PLATFORM.ios],
  [LC.VERSION_MIN_TVOS, PLATFORM.tvos],
  [LC.VERSION_MIN_WATCHOS, PLATFORM.watchos],
]);

const PLATFORM_NAMES = new Map<number, string>(Object.entries(PLATFORM).map(([name, number]) => [number, name]));
const UUID_SIZE = 16;

function withoutFinalZeros(parts: number[], leastParts: number): string {
  const length = Math.max(leastParts, parts.findLastIndex((part) => part !== 0) + 1);
  return parts.slice(0, length).join(".");
}

/** A version packed as 16, 8 and 8 bits. */
export function versionText(packed: number, leastParts = 2): string {
  return withoutFinalZeros([packed >>> 16, (packed >>> 8) & 0xff, packed & 0xff], leastParts);
}

interface Decoded {
  kind: RecordKind;
  type: string;
  text: string;
}

/** Adds a record for the numbers in `range`, which is part of `command`. */
export function addDecoded(found: Collector, file: MachFile, command: LoadCommand, range: Range, as: Decoded): void {
  const start = range.offset - command.offset;
  const bytes = command.bytes.subarray(start, start + range.size);
  const details = { type: as.type, text: as.text, binary: true, loaded: file.header.filetype !== MH.OBJECT };
  found.add(as.kind, commandName(command.cmd), range.offset, bytes, details);
}

/** The platform, its least version and the SDK's; and in `LC_BUILD_VERSION`, the tools that follow them. */
export function readPlatform(found: Collector, file: MachFile, command: LoadCommand): void {
  const fields = file.fields(command);
  const start = fields.offset;
  const platform = MINIMUM_VERSION_COMMANDS.get(command.cmd) ?? fields.u32();
  const minos = fields.u32();
  const sdk = fields.u32();
  const system = `${PLATFORM_NAMES.get(platform) ?? `platform ${platform}`} ${versionText(minos)}`;
  const text = sdk === 0 ? system : `${system}, SDK ${versionText(sdk)}`;
  const range = { offset: start, size: fields.offset - start };
  addDecoded(found, file, command, range, { kind: "other", type: "platform", text });

  const ntools = command.cmd === LC.BUILD_VERSION ? fields.u32() : 0;
  for (let index = 0; index < ntools; index++) {
    const entry = { offset: fields.offset, size: 8 };
    const tool = fields.u32();
    const version = versionText(fields.u32());
    const name = TOOLS.get(tool) ?? `tool ${tool}`;
    addDecoded(found, file, command, entry, { kind: "compiler", type: "build-tool", text: `${name} ${version}` });
  }
}

/** A version packed as 24 bits and four times 10. */
export function readSourceVersion(found: Collector, file: MachFile, command: LoadCommand): void {
  const fields = file.fields(command);
  const range = { offset: fields.offset, size: 8 };
  const packed = fields.u64();
  const minorParts = [30n, 20n, 10n, 0n].map((shift) => Number((packed >> shift) & 0x3ffn));
  const text = withoutFinalZeros([Number(packed >> 40n), ...minorParts], 2);
  addDecoded(found, file, command, range, { kind: "other", type: "source-version", text });
}

export function readUuid(found: Collector, file: MachFile, command: LoadCommand): void {
  const fields = file.fields(command);
  const range = { offset: fields.offset, size: UUID_SIZE };
  const digits = fields.bytes(UUID_SIZE).toString("hex").toUpperCase();
  const text = digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
  addDecoded(found, file, command, range, { kind: "other", type: "uuid", text });
}
