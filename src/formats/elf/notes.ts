import { hex } from "../../bytes/errors.js";
import { alignUp } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";
import { decodeText } from "../../bytes/text.js";
import { hexPreview, plainText, type Collector } from "../../records/collector.js";
import { MARKER_SIZE, markedKind } from "../../records/marker.js";
import { PACKAGE_NOTE } from "../../records/versions.js";
import { NHDR, type Encoding } from "./layout.js";

/**
 * A loaded record is an NT_VERSION note: the marked record is its name, and it has no descriptor. That is the one
 * note type with free text that every tool knows; eu-elflint reports any type of our own as an error.
 */
export const NT_VERSION = 1;
export const NT_FDO_PACKAGING_METADATA = 0xcafe1a7e;
export const NT_GNU_PROPERTY_TYPE_0 = 5;
export const NOTE_HEADER_SIZE = 12;
const LONGEST_DESCRIPTOR = 1 << 16;

/** One note. Offsets count from the start of the source. */
export interface Note {
  start: number;
  type: number;
  /** Up to its first NUL. */
  name: Buffer;
  descriptor: number;
  descriptorSize: number;
  end: number;
}

export function* notesIn(
  source: Source,
  encoding: Encoding,
  offset: number,
  size: number,
  align: number,
): Generator<Note> {
  const step = align === 8 ? 8 : 4;
  for (let start = offset; start < offset + size;) {
    const left = offset + size - start;
    if (left < NOTE_HEADER_SIZE && source.isZero(start, left)) return;
    const header = source.view(start, NOTE_HEADER_SIZE, "note header");
    const namesz = encoding.get(header.buffer, header.start, NHDR.fields.namesz);
    const descsz = encoding.get(header.buffer, header.start, NHDR.fields.descsz);
    const type = encoding.get(header.buffer, header.start, NHDR.fields.type);
    const descriptor = alignUp(NOTE_HEADER_SIZE + namesz, step);
    if ((descsz > 0 ? descriptor + descsz : NOTE_HEADER_SIZE + namesz) > left) {
      throw source.damaged(start, "a note runs past the end of its section");
    }
    const field = source.view(start + NOTE_HEADER_SIZE, namesz, "note name");
    const name = field.buffer.subarray(field.start, field.start + field.nul(0));
    const end = start + Math.min(left, alignUp(descriptor + descsz, step));
    yield { start, type, name, descriptor: start + descriptor, descriptorSize: descsz, end };
    start = end;
  }
}

/** `name` has its NUL. */
export function encodeNote(
  encoding: Encoding,
  type: number,
  name: Buffer,
  descriptor: Buffer = Buffer.alloc(0),
): Buffer {
  const header = encoding.encode(NHDR, { namesz: name.length, descsz: descriptor.length, type });
  const padded = (field: Buffer): Buffer => Buffer.concat([field], alignUp(field.length, 4));
  return Buffer.concat([header, padded(name), padded(descriptor)]);
}

export function isPackageNote(note: Note): boolean {
  return note.type === NT_FDO_PACKAGING_METADATA && note.name.toString("latin1") === "FDO";
}

/** Padding: a note with neither name nor descriptor. */
export function isFiller(note: Note): boolean {
  return note.name.length === 0 && note.descriptorSize === 0;
}

const TYPES = new Map([
  ["GNU 1", "NT_GNU_ABI_TAG"],
  ["GNU 2", "NT_GNU_HWCAP"],
  ["GNU 3", "NT_GNU_BUILD_ID"],
  ["GNU 4", "NT_GNU_GOLD_VERSION"],
  ["GNU 5", "NT_GNU_PROPERTY_TYPE_0"],
  ["Go 4", "GO_BUILDID"],
  ["stapsdt 3", "NT_STAPSDT"],
  [`FDO ${0x407c0c0a}`, "FDO_DLOPEN_METADATA"],
]);

export function readNote(found: Collector, encoding: Encoding, note: Note, container: string, loaded: boolean): void {
  const { start, name, descriptor, descriptorSize } = note;
  found.spend(start, descriptor - start);
  const kind = note.type === NT_VERSION && descriptorSize === 0 ? markedKind(name, 0) : undefined;
  if (kind) {
    return found.add(kind, container, start + NOTE_HEADER_SIZE + MARKER_SIZE, name.subarray(MARKER_SIZE), { loaded });
  }
  if (!found.wants("other") || isFiller(note)) return;

  const owner = decodeText(name);
  if (descriptorSize === 0) {
    const type = note.type === NT_VERSION ? "NT_VERSION" : `note ${hex(note.type)}`;
    return found.add("other", container, start + NOTE_HEADER_SIZE, name, { loaded, type });
  }
  const bytes = found.read(descriptor, Math.min(descriptorSize, LONGEST_DESCRIPTOR), "note");
  if (isPackageNote(note)) {
    const json = bytes.subarray(0, bytes.includes(0) ? bytes.indexOf(0) : undefined);
    return found.add("other", container, descriptor, json, { loaded, type: PACKAGE_NOTE });
  }
  const type = TYPES.get(`${owner} ${note.type}`) ?? `${owner} note ${hex(note.type)}`;
  found.add("other", container, descriptor, bytes, {
    loaded,
    type,
    binary: true,
    text: describe(type, bytes, encoding),
  });
}

function describe(type: string, bytes: Buffer, encoding: Encoding): string {
  const word = (at: number): number => (encoding.littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at));
  if (type === "NT_GNU_BUILD_ID") return hexPreview(bytes);
  if (type === "NT_GNU_ABI_TAG" && bytes.length >= 16) {
    const system = ["Linux", "Hurd", "Solaris", "FreeBSD"][word(0)] ?? `system ${word(0)}`;
    return `${system} ${word(4)}.${word(8)}.${word(12)}`;
  }
  if (type === "NT_STAPSDT") {
    // Three addresses, then the provider and the probe.
    return decodeText(bytes.subarray(encoding.is64 ? 24 : 12))
      .split("\0", 2)
      .join(":");
  }
  if (type !== "NT_GNU_PROPERTY_TYPE_0") return plainText(bytes) ?? hexPreview(bytes);

  const properties: string[] = [];
  for (let at = 0; at + 8 <= bytes.length; at = alignUp(at + 8 + word(at + 4), encoding.is64 ? 8 : 4)) {
    const value = word(at + 4) === 4 && at + 12 <= bytes.length ? word(at + 8) : undefined;
    const [label = hex(word(at)), ...bits] = PROPERTIES.get(word(at)) ?? [];
    const known = value !== undefined && value > 0 && value < 2 ** bits.length;
    const shown = known ? bits.filter((_, bit) => value & (1 << bit)).join(" ") : value === undefined ? "" : hex(value);
    properties.push(`${label} ${shown}`.trim());
  }
  return properties.join(", ");
}

/** A property's name, then the name of each bit. */
const PROPERTIES = new Map([
  [0xc0000000, ["AArch64 feature", "BTI", "PAC", "GCS"]],
  [0xc0000002, ["x86 feature", "IBT", "SHSTK"]],
  [0xc0008002, ["x86 ISA needed", "baseline", "v2", "v3", "v4"]],
  [0xc0010001, ["x86 feature used"]],
  [0xc0010002, ["x86 ISA used", "baseline", "v2", "v3", "v4"]],
]);
