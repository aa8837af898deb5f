import { checkLimit } from "../bytes/limits.js";

const GIB = 2 ** 30;

/** Bounds on what one file that we are given can make us unpack, with all the packages inside it. */
export const PACKAGE_LIMITS = {
  /** Packages inside each other, the outermost included. */
  depth: 8,
  /** Files, links and folders. Each xz block and zstd frame counts as one too, since it costs as much. */
  entries: 500_000,
  /** Bytes of all names and link targets together. */
  nameBytes: 64 << 20,
  /** Damaged entries and packages, each of which may cost a new decoder. */
  faults: 200,
  /** Bytes that any package may expand to. */
  expandedBytes: 4 * GIB,
  /** A large package may expand further: to this many times its size. */
  expansion: 100,
  /** Bytes that a decoder must remember. These are what `xz -9` and `zstd --ultra -22` need. */
  xzDictionaryBytes: 64 << 20,
  zstdWindowBytes: 128 << 20,
} as const;

/** What an outermost package and those inside it have used of the limits. */
export class Budget {
  private readonly mostBytes: number;
  private bytes = 0;
  private entries = 0;
  private nameBytes = 0;
  private faults = 0;

  constructor(packageSize: number) {
    this.mostBytes = Math.max(PACKAGE_LIMITS.expandedBytes, packageSize * PACKAGE_LIMITS.expansion);
  }

  /** Refuses a size that a header announces, before any work is spent on it. */
  expectBytes(size: number): void {
    checkLimit("bytes of expanded files", this.bytes + size, this.mostBytes);
  }

  expectEntries(entries: number): void {
    checkLimit("entries", this.entries + entries, PACKAGE_LIMITS.entries);
  }

  countEntry(): void {
    this.expectEntries(1);
    this.entries++;
  }

  countFault(): void {
    this.faults++;
  }

  checkFaults(): void {
    checkLimit("damaged entries", this.faults, PACKAGE_LIMITS.faults);
  }

  countName(name: string): void {
    this.nameBytes += name.length;
    checkLimit("bytes of names", this.nameBytes, PACKAGE_LIMITS.nameBytes);
  }

  /** Passes chunks on, as long as they are within the limit. */
  *metered(chunks: Iterable<Buffer>): Generator<Buffer> {
    for (const chunk of chunks) {
      this.expectBytes(chunk.length);
      this.bytes += chunk.length;
      yield chunk;
    }
  }
}
