// Edits the notes that hold loaded records and the package's version.
import { alignUp } from "../../bytes/plan.js";
import { decodeText } from "../../bytes/text.js";
import { encodeMarked, MARKER_SIZE } from "../../records/marker.js";
import { packageNoteText, type AppVersion } from "../../records/versions.js";
import type { Change } from "../change.js";
import { SMALLEST_PAGE, type Draft } from "./draft.js";
import { fileExtent } from "./extents.js";
import type { Patch } from "./image.js";
import { PT, SHF, SHT } from "./layout.js";
import { placeNotes, tidyNotes } from "./linked/place.js";
import { encodeNote, isPackageNote, notesIn, partsInNoSection, type ElfNote } from "./notes.js";
import { NOTE_HEADER_SIZE, NT_FDO_PACKAGING_METADATA, NT_VERSION, PACKAGE_SECTION, RECORD_SECTION } from "./notes.js";

const PACKAGE_OWNER = Buffer.from("FDO\0");

export function editNotes(draft: Draft, change: Change): void {
  new NotesEditor(draft, change).edit();
}

class NotesEditor {
  /** The package notes that need a new place. */
  private readonly packageNotes: Buffer[] = [];
  private hasPackageNote = false;
  /** Whether a new layout would close a hole among the mapped notes, or bring the version or the headers home. */
  private untidy = false;

  constructor(
    private readonly draft: Draft,
    private readonly change: Change,
  ) {}

  edit(): void {
    const { draft, change } = this;
    const sections = draft.noteSections();
    for (const index of sections) if (!draft.isMapped(index)) this.editSection(index);
    draft.patch(this.mappedNotes(sections).flatMap((note) => this.editInPlace(note)));
    if (change.app && !this.hasPackageNote) this.packageNotes.push(this.packageNote(change.app));

    const records = change.texts.filter(({ loaded }) => loaded);
    const recordNotes = records.map((record) => encodeNote(draft.encoding, NT_VERSION, encodeMarked(record)));
    const added = new Map<string, Buffer>();
    if (recordNotes.length > 0) added.set(RECORD_SECTION, Buffer.concat(recordNotes));
    if (this.packageNotes.length > 0) added.set(PACKAGE_SECTION, Buffer.concat(this.packageNotes));

    if (!draft.linked) added.forEach((notes, name) => this.addToObject(name, notes));
    else if (added.size > 0) placeNotes(draft, added, change);
    else if (this.untidy) tidyNotes(draft, change);
    for (const [index, bytes] of draft.resized) {
      if (bytes.length === 0 && draft.get(index, "type") === SHT.NOTE) draft.retire(index);
    }
  }

  /** The package note for `app`, with every other key of `old`. It is padded with NULs to at least `room` bytes. */
  private packageNote(app: AppVersion, old?: ElfNote, room = 0): Buffer {
    const { source, encoding } = this.draft;
    const oldText = old && decodeText(source.read(old.descriptor, old.descriptorSize, "package note"));
    const json = Buffer.from(`${packageNoteText(oldText, app)}\0`);
    const size = Math.max(alignUp(json.length, 4), room - NOTE_HEADER_SIZE - PACKAGE_OWNER.length);
    return encodeNote(encoding, NT_FDO_PACKAGING_METADATA, PACKAGE_OWNER, Buffer.concat([json], size));
  }

  /** What a note becomes: new bytes, or none if it is removed. Undefined if it stays as it is. */
  private replacement(note: ElfNote, room = 0): Buffer | undefined {
    const { app, removed } = this.change;
    if (app && isPackageNote(this.draft.source, note)) {
      this.hasPackageNote = true;
      return this.packageNote(app, note, room);
    }
    return removed.has(note.start + NOTE_HEADER_SIZE + MARKER_SIZE) ? Buffer.alloc(0) : undefined;
  }

  /** Edits a section that may change its size. */
  private editSection(index: number): void {
    const { draft } = this;
    const align = draft.get(index, "addralign");
    const notes = notesIn(draft, draft.extent(index), align);
    const replacements = notes.map((note) => this.replacement(note));
    if (replacements.every((bytes) => bytes === undefined)) return;
    const parts = notes.map(({ start, end }, position) => {
      const bytes = replacements[position] ?? draft.source.read(start, end - start, "note");
      return Buffer.concat([bytes], alignUp(bytes.length, align === 8 ? 8 : 4));
    });
    draft.resized.set(index, Buffer.concat(parts));
    draft.shifted.add(index);
  }

  /** The notes that a program loads, those that only a segment describes among them. */
  private mappedNotes(sections: number[]): ElfNote[] {
    const { draft } = this;
    const mapped = sections.filter((index) => draft.isMapped(index));
    const notes = mapped.flatMap((index) => notesIn(draft, draft.extent(index), draft.get(index, "addralign")));
    const described = sections.map((index) => draft.extent(index));
    for (const segment of draft.isDebugFile ? [] : draft.segments) {
      if (segment.type !== PT.NOTE) continue;
      for (const part of partsInNoSection(fileExtent(segment), described)) {
        for (const note of notesIn(draft, part, segment.align)) notes.push(note);
        described.push(part);
      }
    }
    return notes;
  }

  /** A mapped note has neighbours that may not move, so a nameless one takes the room of one that leaves. */
  private editInPlace(note: ElfNote): Patch[] {
    const room = note.end - note.start;
    const bytes = this.replacement(note, room);
    if (!bytes) return [];
    if (bytes.length === room) {
      const tableHasMoved = this.draft.programTableOffset !== this.draft.headerExtent.size;
      if (tableHasMoved || note.end > SMALLEST_PAGE) this.untidy = true;
      return [{ offset: note.start, content: bytes }];
    }
    // postject leaves a second copy of each note, and one is enough.
    if (bytes.length > 0 && !this.packageNotes.some((each) => each.equals(bytes))) this.packageNotes.push(bytes);
    this.untidy = true;
    const filler = encodeNote(this.draft.encoding, NT_VERSION, Buffer.alloc(room - NOTE_HEADER_SIZE));
    return [{ offset: note.start, content: filler.subarray(0, room) }];
  }

  private addToObject(name: string, notes: Buffer): void {
    const { draft } = this;
    // A linker may drop a group, and our notes are padded to four bytes.
    const suits = (index: number): boolean =>
      (draft.get(index, "flags") & (SHF.ALLOC | SHF.GROUP)) === SHF.ALLOC && draft.get(index, "addralign") <= 4;
    const existing = draft.noteSections().findLast((index) => draft.isNamed(index, name) && suits(index));
    const home = existing ?? draft.add(name, { type: SHT.NOTE, flags: SHF.ALLOC, addralign: 4 });
    const old = draft.resized.get(home) ?? draft.bytesOf(home);
    const padding = Buffer.alloc(alignUp(old.length, 4) - old.length);
    draft.resized.set(home, Buffer.concat([old, padding, notes]));
  }
}
