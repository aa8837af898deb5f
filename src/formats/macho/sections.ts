// The sections that hold records: ours, an embedded Info.plist, and those of Go and Rust.
import { checkLimit } from "../../bytes/limits.js";
import type { Collector } from "../../records/collector.js";
import { unmarkedKind } from "../../records/marker.js";
import { INFO_PLIST } from "../../records/versions.js";
import { CARGO_SECTION, readCargoCrates } from "../languages/cargo.js";
import { readGoBuildInfo } from "../languages/go.js";
import { VM_PROT } from "./constants.js";
import { hasBytes, sectionName, type Range, type Section, type Segment } from "./layout.js";
import { dictionaryStrings } from "./property-list.js";
import { RECORD_SECTION } from "./record-section.js";

const GO_SECTION = "__go_buildinfo";
const PLIST_SECTION = "__info_plist";

const PLIST_KEYS = ["CFBundleIdentifier", "CFBundleName", "CFBundleShortVersionString", "CFBundleVersion"];
const LARGEST_PLIST = 1 << 20;

function readOurRecords(found: Collector, section: Section): void {
  if (found.wantsText()) found.addStrings(sectionName(section), section.offset, section.size, true, unmarkedKind);
}

function readInfoPlist(found: Collector, section: Section): void {
  if (!found.wants("other")) return;
  const container = sectionName(section);
  checkLimit("bytes of Info.plist", section.size, LARGEST_PLIST, found.source.base + section.offset);
  const bytes = found.read(section.offset, section.size, `section ${container}`);
  // Each list counts as the largest, which bounds how many a file can make us parse. A real file has one.
  found.spend(section.offset, LARGEST_PLIST - section.size);
  const strings = dictionaryStrings(bytes);
  if (!strings) {
    found.opaque(`its ${container} is no dictionary in the XML or binary form of a property list`, section.offset);
    return;
  }
  for (const key of PLIST_KEYS) {
    const value = strings.get(key);
    if (value === undefined) continue;
    // A value may be escaped, or shared by several keys, so the record has the place of the whole list.
    const details = { type: INFO_PLIST, text: `${key}=${value}`, binary: true, loaded: true };
    found.add("other", container, section.offset, Buffer.alloc(0), details);
  }
}

function readCrates(found: Collector, section: Section): void {
  readCargoCrates(found, section.offset, section.size, true);
}

/** By the section's own name, because a link may move a section to another segment. */
const SECTION_READERS = new Map([
  [RECORD_SECTION, readOurRecords],
  [PLIST_SECTION, readInfoPlist],
  [CARGO_SECTION, readCrates],
]);

/** `encrypted` is what the App Store has encrypted, if anything. */
export function readSection(found: Collector, section: Section, encrypted: Range | undefined): void {
  const read = SECTION_READERS.get(section.sectname);
  if (!read) return;
  const { offset, size } = section;
  if (encrypted && offset < encrypted.offset + encrypted.size && encrypted.offset < offset + size) {
    found.opaque(`its section ${sectionName(section)} is encrypted`, offset);
  } else {
    read(found, section);
  }
}

/** Where `go version -m` looks: in Go's own section, or else in the first segment of data. */
function goData(segments: readonly Segment[]): (Range & { container: string; address: bigint }) | undefined {
  const section = segments.flatMap(({ sections }) => sections).find(({ sectname }) => sectname === GO_SECTION);
  if (section) {
    const { offset, size, addr } = section;
    return hasBytes(section) ? { container: sectionName(section), offset, size, address: addr } : undefined;
  }
  const readWrite = VM_PROT.READ | VM_PROT.WRITE;
  const isData = ({ vmaddr, filesize, initprot, maxprot }: Segment): boolean =>
    vmaddr !== 0n && filesize !== 0 && initprot === readWrite && maxprot === readWrite;
  const data = segments.find(isData);
  return data && { container: data.segname, offset: data.fileoff, size: data.filesize, address: data.vmaddr };
}

/** Reads Go's build information from a linked file. */
export function readGo(found: Collector, segments: readonly Segment[]): void {
  const data = goData(segments);
  if (!data || !found.source.has(data.offset, data.size)) return;
  const offsetOf = (address: bigint, length: number): number | undefined => {
    const holds = ({ vmaddr, filesize }: Segment): boolean =>
      address >= vmaddr && Number(address - vmaddr) + length <= filesize;
    const segment = segments.find(holds);
    return segment && segment.fileoff + Number(address - segment.vmaddr);
  };
  readGoBuildInfo(found, { ...data, offsetOf });
}
