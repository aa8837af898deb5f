// A mistake that our reader and writer share would pass our own check, so a reader that we did not write must
// see the same sections.
import { refused } from "../bytes/errors.js";

interface Section {
  name: string;
  bytes: Uint8Array;
}

/** Names are compared in ASCII alone: each reader decodes other bytes in its own way. */
const ascii = (name: string): string => name.replace(/[^\x20-\x7e]/g, "").slice(0, 256);

export function compareSections(reader: string, ours: Section[], read: () => Section[]): void {
  let theirs: Section[];
  try {
    theirs = read();
  } catch (error) {
    throw refused(`${reader} cannot read it: ${(error as Error).message}`);
  }
  if (theirs.length !== ours.length) throw refused(`${reader} sees ${theirs.length} sections, not ${ours.length}`);
  ours.forEach(({ name, bytes }, index) => {
    const other = theirs[index] as Section;
    if (ascii(other.name) !== ascii(name) || Buffer.compare(other.bytes, bytes) !== 0) {
      throw refused(`${reader} reads section ${name} differently`);
    }
  });
}
