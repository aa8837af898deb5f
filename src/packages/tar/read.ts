// A tar is a series of entries, each a header and contents that are padded to whole blocks. Blocks of zeros end it.
import { hex, ObjcommentError } from "../../bytes/errors.js";
import { checkLimit } from "../../bytes/limits.js";
import { drain, joinChunks, type ChunkReader } from "../chunks.js";
import type { EntrySink } from "../descriptor.js";
import {
  BLOCK_SIZE,
  parseHeader,
  parseLongName,
  parsePax,
  SPARSE_IS_EXTENDED,
  type Overrides,
  type TarHeader,
} from "./header.js";

const TYPE = {
  hardLink: "1",
  symbolicLink: "2",
  characterDevice: "3",
  blockDevice: "4",
  folder: "5",
  fifo: "6",
  pax: "x",
  solarisPax: "X",
  globalPax: "g",
  longName: "L",
  longLinkname: "K",
  folderListing: "D",
  continuedFile: "M",
  sparseFile: "S",
  volumeLabel: "V",
};

/** Extended attributes make a pax header large. */
const MOST_EXTENSION_BYTES = 8 << 20;
const ZERO_BLOCK = Buffer.alloc(BLOCK_SIZE);

const paddingAfter = (position: number): number => (BLOCK_SIZE - (position % BLOCK_SIZE)) % BLOCK_SIZE;

export interface TarOptions {
  /** The codec then shows whether the stream is whole, and offsets in the tar are none of the file. */
  compressed: boolean;
  /** What to put before each name. */
  folder: string;
}

class TarReader {
  private overrides: Overrides = {};

  constructor(
    private readonly reader: ChunkReader,
    private readonly sink: EntrySink,
    private readonly options: TarOptions,
  ) {}

  /**
   * Reads to the end of the stream, so that its checksum is checked and a tar that was appended is not missed.
   * After a damaged header it looks for the next sound one, as GNU tar does.
   */
  readAll(): void {
    let state: "entries" | "lost" | "ended" = "entries";
    for (;;) {
      const start = this.reader.position;
      const block = this.reader.read(BLOCK_SIZE);
      if (block.length < BLOCK_SIZE) {
        const endsCleanly = block.length === 0 && this.options.compressed;
        if (state === "entries" && !endsCleanly) throw this.damaged(start, "the tar is cut short");
        return;
      }
      if (block.equals(ZERO_BLOCK)) {
        state = "ended";
        continue;
      }
      const header = parseHeader(block);
      if (header) {
        state = "entries";
        this.readEntry(header, block, start);
        this.reader.skip(paddingAfter(this.reader.position));
      } else if (state === "entries") {
        state = "lost";
        this.overrides = {};
        this.sink.addProblem(this.damaged(start, "a tar header has a wrong checksum"));
      }
    }
  }

  private readEntry(header: TarHeader, block: Buffer, start: number): void {
    switch (header.typeflag) {
      case TYPE.pax:
      case TYPE.solarisPax: {
        const overrides = parsePax(this.readExtension(header));
        if (overrides) Object.assign(this.overrides, overrides);
        else this.sink.addProblem(this.damaged(start, "a pax header is malformed"));
        return;
      }
      case TYPE.longName:
        this.overrides.name = parseLongName(this.readExtension(header));
        return;
      case TYPE.longLinkname:
        this.overrides.linkname = parseLongName(this.readExtension(header));
        return;
      default: {
        const entry = { ...header, ...this.overrides };
        this.overrides = {};
        if (header.typeflag === TYPE.sparseFile) this.skipSparseMap(block);
        this.sink.budget.countEntry();
        this.addEntry(entry);
      }
    }
  }

  private addEntry(entry: TarHeader & Overrides): void {
    const { sink, options } = this;
    const name = options.folder + entry.name;
    switch (entry.sparse ? TYPE.sparseFile : entry.typeflag) {
      case TYPE.folder:
        return;
      case TYPE.hardLink:
        return sink.addHardLink(name, options.folder + entry.linkname);
      case TYPE.symbolicLink:
        return sink.addSymbolicLink(name, entry.linkname);
      case TYPE.characterDevice:
      case TYPE.blockDevice:
      case TYPE.fifo:
        return sink.addSpecial(name);
      case TYPE.globalPax:
      case TYPE.folderListing:
      case TYPE.volumeLabel:
        return this.skipContents(entry);
      case TYPE.sparseFile:
        return this.addUnsupported(name, entry, "is stored as a sparse file");
      case TYPE.continuedFile:
        return this.addUnsupported(name, entry, "starts in another volume");
      default:
        // V7 marks a folder only by its name. POSIX says to take a type that is not known for a regular file.
        if (entry.name.endsWith("/") && entry.size === 0) return;
        return sink.addFile(name, this.contents(entry), entry.size);
    }
  }

  private addUnsupported(name: string, entry: TarHeader, why: string): void {
    this.sink.addUnread(name, new ObjcommentError("opaque", `${why}, and is not read; unpack it, and give the folder`));
    this.skipContents(entry);
  }

  private *contents({ name, size }: TarHeader): Generator<Buffer> {
    const { reader } = this;
    this.sink.budget.expectBytes(size);
    const end = reader.position + size;
    yield* reader.take(size);
    if (reader.position < end) throw this.damaged(reader.position, `the tar is cut short in ${name}`);
  }

  private skipContents(entry: TarHeader): void {
    drain(this.contents(entry));
  }

  private readExtension(header: TarHeader): Buffer {
    checkLimit("bytes of an extended tar header", header.size, MOST_EXTENSION_BYTES);
    return joinChunks(this.contents(header));
  }

  private skipSparseMap(header: Buffer): void {
    let isExtended = header[SPARSE_IS_EXTENDED.inHeader];
    while (isExtended) isExtended = this.reader.read(BLOCK_SIZE)[SPARSE_IS_EXTENDED.inExtension];
  }

  private damaged(position: number, reason: string): ObjcommentError {
    if (this.options.compressed) {
      return new ObjcommentError("damaged", `${reason} (at ${hex(position)} of the expanded stream)`);
    }
    return new ObjcommentError("damaged", `${reason} (at ${hex(position)})`, { offset: position });
  }
}

export function readTar(reader: ChunkReader, sink: EntrySink, options: TarOptions): void {
  new TarReader(reader, sink, options).readAll();
}
