// Edits the notes that hold loaded records and the package's version.
import { refused } from "../../bytes/errors.js";
import { alignUp } from "../../bytes/plan.js";
import { decodeText } from "../../bytes/text.js";
import { encodeMarked, MARKER_SIZE } from "../../records/marker.js";
import { packageFields, type AppVersion } from "../../records/versions.js";
import type { Change } from "../change.js";
import type { Draft } from "./draft.js";
import { SHF, SHT } from "./layout.js";
import type { MovedTable } from "./move-table.js";
import {
  encodeNote,
  isPackageNote,
  NOTE_HEADER_SIZE,
  notesIn,
  NT_FDO_PACKAGING_METADATA,
  NT_VERSION,
} from "./notes.js";
import { addNoteSegment, dropNoteSegment, findNoteSegment, NOTES, PACKAGE, type NoteSegment } from "./segments.js";

const OWNER = Buffer.from("FDO\0");
const LONGEST_JSON = 1 << 16;

/** The package note for `app`, with every other key of `old`. It is padded with NULs to at least `room` bytes. */
function packageNote(draft: Draft, app: AppVersion, old: Buffer | undefined, room = 0): Buffer {
  const fields = old ? packageFields(decodeText(old).replace(/\0.*/s, "")) : {};
  if (!fields) throw refused("its package note is not a JSON object, so its other keys cannot be kept");
  const { name = fields.name, version = fields.version } = app;
  const json = Buffer.from(`${JSON.stringify({ ...fields, name, version })}\0`);
  if (json.length > LONGEST_JSON) throw refused(`the package note would be over ${LONGEST_JSON} bytes`);
  const size = Math.max(alignUp(json.length, 4), room - NOTE_HEADER_SIZE - OWNER.length);
  return encodeNote(draft.encoding, NT_FDO_PACKAGING_METADATA, OWNER, Buffer.concat([json], size));
}

export function editNotes(draft: Draft, change: Change): { segment?: NoteSegment; table?: MovedTable | undefined } {
  const { source, encoding } = draft;
  const own = draft.linked ? findNoteSegment(draft) : undefined;
  const records = change.texts.filter(({ loaded }) => loaded);
  const pending = new Map([
    [NOTES, records.map((record) => encodeNote(encoding, NT_VERSION, encodeMarked(record)))],
    [PACKAGE, []],
  ]);
  let versioned = false;

  /** The notes of each section that can change its size. */
  const resizable = new Map<number, Buffer[]>();
  for (const index of draft.find((each) => draft.get(each, "type") === SHT.NOTE && draft.get(each, "size") > 0)) {
    const { offset, size, addralign } = draft.header(index);
    const pinned = draft.isMapped(index) && !own?.sections.includes(index);
    const kept: Buffer[] = [];
    for (const note of notesIn(draft.file, { offset, size }, addralign)) {
      const room = note.end - note.start;
      let bytes: Buffer | undefined;
      if (change.app && isPackageNote(source, note)) {
        const old = source.read(note.descriptor, note.descriptorSize, "package note");
        bytes = packageNote(draft, change.app, old, pinned ? room : 0);
        versioned = true;
      } else if (!change.removed.has(note.start + NOTE_HEADER_SIZE + MARKER_SIZE)) {
        if (!pinned) kept.push(Buffer.concat([source.read(note.start, room, "note")], alignUp(room, 4)));
        continue;
      }
      if (!pinned) {
        if (bytes) kept.push(bytes);
        draft.shifted.add(index);
      } else if (bytes?.length === room) {
        draft.splices.replace(note.start, room, bytes);
      } else {
        // The linker placed this note among others, so a nameless one takes its room.
        const filler = encodeNote(encoding, NT_VERSION, Buffer.alloc(room - NOTE_HEADER_SIZE));
        draft.splices.replace(note.start, room, filler.subarray(0, room));
        if (bytes) pending.get(PACKAGE)?.push(bytes);
      }
    }
    if (!pinned) resizable.set(index, kept);
  }
  if (change.app && !versioned) pending.get(PACKAGE)?.push(packageNote(draft, change.app, undefined));

  const mapped = own?.sections.slice() ?? [];
  const changed = new Set([...mapped, ...draft.shifted]);
  for (const [name, notes] of pending) {
    if (notes.length === 0) continue;
    const fits = (index: number): boolean =>
      (draft.get(index, "flags") & (SHF.ALLOC | SHF.GROUP)) === SHF.ALLOC && draft.get(index, "addralign") <= 4;
    let home = [...resizable.keys()].findLast((index) => draft.isNamed(index, name) && fits(index));
    if (home === undefined) mapped.push((home = draft.add(name, { type: SHT.NOTE, flags: SHF.ALLOC, addralign: 4 })));
    resizable.set(home, [...(resizable.get(home) ?? []), ...notes]);
    changed.add(home);
  }
  for (const [index, notes] of resizable) {
    if (!changed.has(index)) {
      if (draft.isNamed(index, NOTES) || draft.isNamed(index, PACKAGE)) draft.floating.set(index, undefined);
    } else if (notes.length > 0) draft.floating.set(index, Buffer.concat(notes));
    else draft.retire(index);
  }

  const sections = mapped.filter((index) => draft.isMapped(index));
  if (own && sections.length === 0) dropNoteSegment(draft, own);
  if (sections.length === 0) return {};
  // The segment's own extent now covers the bytes of a section that has left it.
  for (const index of mapped) if (!sections.includes(index)) draft.set(index, { size: 0 });
  const { segment, table } = own ? { segment: own, table: undefined } : addNoteSegment(draft, change);
  return { segment: { ...segment, sections }, table };
}
