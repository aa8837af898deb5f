// The records that notes hold.
import { hex } from "../../bytes/errors.js";
import { alignUp } from "../../bytes/plan.js";
import { decodeText } from "../../bytes/text.js";
import { hexPreview, plainText, type Collector } from "../../records/collector.js";
import { MARKER_SIZE, markedKind } from "../../records/marker.js";
import type { CommentRecord } from "../../records/model.js";
import { DLOPEN } from "../../records/origins.js";
import { PACKAGE_NOTE } from "../../records/versions.js";
import type { Encoding } from "./layout.js";
import {
  NOTE_HEADER_SIZE,
  noteName,
  NT_FDO_DLOPEN_METADATA,
  NT_FDO_PACKAGING_METADATA,
  NT_VERSION,
  type ElfNote,
} from "./notes.js";

/** The section or segment that holds a note. */
export interface NoteHome {
  container: string;
  loaded: boolean;
}

interface KnownType {
  name: string;
  describe?(descriptor: Buffer, encoding: Encoding): string | undefined;
}

const LONGEST_DESCRIPTOR = 1 << 16;
const DLOPEN_NOTE = "FDO_DLOPEN_METADATA";
const PROBE_NOTE = "NT_STAPSDT";
const BUILD_ATTRIBUTES = ".gnu.build.attributes";

/** By owner and type. A descriptor with no `describe` is shown as text if it is text, and else in hexadecimal. */
const KNOWN_TYPES = new Map<string, KnownType>([
  ["GNU 1", { name: "NT_GNU_ABI_TAG", describe: describeAbiTag }],
  ["GNU 2", { name: "NT_GNU_HWCAP" }],
  ["GNU 3", { name: "NT_GNU_BUILD_ID", describe: hexPreview }],
  ["GNU 4", { name: "NT_GNU_GOLD_VERSION" }],
  ["GNU 5", { name: "NT_GNU_PROPERTY_TYPE_0", describe: describeProperties }],
  ["Go 4", { name: "GO_BUILDID" }],
  ["stapsdt 3", { name: PROBE_NOTE, describe: describeProbe }],
  [`FDO ${NT_FDO_PACKAGING_METADATA}`, { name: PACKAGE_NOTE }],
  [`FDO ${NT_FDO_DLOPEN_METADATA}`, { name: DLOPEN_NOTE }],
]);

/** A property's name, then the name of each bit. */
const PROPERTIES = new Map([
  [0xc0000000, ["AArch64 feature", "BTI", "PAC", "GCS"]],
  [0xc0000002, ["x86 feature", "IBT", "SHSTK"]],
  [0xc0008002, ["x86 ISA needed", "baseline", "v2", "v3", "v4"]],
  [0xc0010001, ["x86 feature used"]],
  [0xc0010002, ["x86 ISA used", "baseline", "v2", "v3", "v4"]],
]);

/** annobin's attributes and SystemTap's probes come by the hundred, and say nothing of a file's origin. */
export function isStructural({ container, type }: CommentRecord): boolean {
  return container.startsWith(BUILD_ATTRIBUTES) || type === PROBE_NOTE;
}

/** Whether a note may give a record of a kind that is wanted. Only `other` takes every note. */
export function wantsNote({ kinds }: Collector, { type, descriptorSize }: ElfNote): boolean {
  if (kinds.other) return true;
  if (type === NT_FDO_DLOPEN_METADATA) return kinds.import;
  return kinds.text && type === NT_VERSION && descriptorSize === 0;
}

export function readNote(found: Collector, encoding: Encoding, note: ElfNote, home: NoteHome): void {
  found.spend(note.start, note.nameSize);
  const name = noteName(found.source, note);
  if (note.descriptorSize === 0) readBareNote(found, note, name, home);
  else readDescriptor(found, encoding, note, decodeText(name), home);
}

/** A note that is all name: a record of ours, another tool's text, or padding. */
function readBareNote(found: Collector, note: ElfNote, name: Buffer, { container, loaded }: NoteHome): void {
  if (name.length === 0) return;
  const offset = note.start + NOTE_HEADER_SIZE;
  const kind = note.type === NT_VERSION ? markedKind(name, 0) : undefined;
  if (kind) {
    found.add(kind, container, offset + MARKER_SIZE, name.subarray(MARKER_SIZE), { loaded });
  } else {
    const type = note.type === NT_VERSION ? "NT_VERSION" : `note ${hex(note.type)}`;
    found.add("other", container, offset, name, { loaded, type });
  }
}

function readDescriptor(found: Collector, encoding: Encoding, note: ElfNote, owner: string, home: NoteHome): void {
  const { container, loaded } = home;
  const bytes = found.read(note.descriptor, Math.min(note.descriptorSize, LONGEST_DESCRIPTOR), "note");
  const known = KNOWN_TYPES.get(`${owner} ${note.type}`);
  const type = known?.name ?? `${owner} note ${hex(note.type)}`;
  if (type === PACKAGE_NOTE) {
    found.add("other", container, note.descriptor, beforeNul(bytes), { loaded, type });
    return;
  }
  const text = known?.describe?.(bytes, encoding) ?? plainText(bytes) ?? hexPreview(bytes);
  found.add("other", container, note.descriptor, bytes, { loaded, type, binary: true, text });
  if (type === DLOPEN_NOTE && found.wants("import")) readDlopenNote(found, note.descriptor, beforeNul(bytes), home);
}

function beforeNul(bytes: Buffer): Buffer {
  const end = bytes.indexOf(0);
  return end < 0 ? bytes : bytes.subarray(0, end);
}

/** The libraries in a JSON list of features, each with its alternatives: `[{"soname":["libz.so.1"],…}]`. */
function dlopenLibraries(json: string): string[] | undefined {
  let features: unknown;
  try {
    features = JSON.parse(json);
  } catch {
    return undefined;
  }
  if (!Array.isArray(features)) return undefined;
  const names = features.flatMap((feature: { soname?: unknown } | null) => feature?.soname);
  return names.every((name) => typeof name === "string") ? names : undefined;
}

function readDlopenNote(found: Collector, offset: number, json: Buffer, { container, loaded }: NoteHome): void {
  const libraries = dlopenLibraries(decodeText(json));
  if (!libraries) {
    found.opaque("a dlopen note is not a JSON list of sonames, so its libraries are not known", offset);
    return;
  }
  for (const library of new Set(libraries)) {
    // A name that is spelled with escapes has no bytes of its own, so its record covers the whole list.
    const quote = json.indexOf(`"${library}"`);
    const start = quote + 1;
    const bytes = quote < 0 ? json : json.subarray(start, start + Buffer.byteLength(library));
    found.spend(offset, bytes.length);
    found.add("import", container, offset + start, bytes, { loaded, type: DLOPEN, text: library });
  }
}

function describeAbiTag(bytes: Buffer, encoding: Encoding): string | undefined {
  if (bytes.length < 16) return undefined;
  const system = encoding.word(bytes, 0);
  const version = [4, 8, 12].map((at) => encoding.word(bytes, at)).join(".");
  const name = ["Linux", "Hurd", "Solaris", "FreeBSD"][system] ?? `system ${system}`;
  return `${name} ${version}`;
}

/** Three addresses come first, then the provider and the probe. */
function describeProbe(bytes: Buffer, encoding: Encoding): string {
  const strings = decodeText(bytes.subarray(3 * encoding.addressSize));
  return strings.split("\0", 2).join(":");
}

function describeProperties(bytes: Buffer, encoding: Encoding): string {
  const properties: string[] = [];
  let at = 0;
  while (at + 8 <= bytes.length) {
    const type = encoding.word(bytes, at);
    const size = encoding.word(bytes, at + 4);
    const [label = hex(type), ...bits] = PROPERTIES.get(type) ?? [];
    const isWord = size === 4 && at + 12 <= bytes.length;
    properties.push(isWord ? `${label} ${describeBits(encoding.word(bytes, at + 8), bits)}` : label);
    at = alignUp(at + 8 + size, encoding.addressSize);
  }
  return properties.join(", ");
}

function describeBits(value: number, names: string[]): string {
  const allNamed = value > 0 && value < 2 ** names.length;
  return allNamed ? names.filter((_, bit) => value & (1 << bit)).join(" ") : hex(value);
}
