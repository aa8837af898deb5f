// A change to a file that moves no byte.

/** New bytes for those at an offset of the file. */
export interface Patch {
  offset: number;
  bytes: Buffer;
}

/** For a little-endian field of 32 bits. */
export function wordPatch(offset: number, value: number): Patch {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(value >>> 0);
  return { offset, bytes };
}
