// The two cyclic redundancy checks of zip and xz.
import { loadModule } from "../../bytes/on-demand.js";

/** The polynomials, with their bits reversed. */
const CRC32_POLYNOMIAL = 0xedb88320n;
const CRC64_POLYNOMIAL = 0xc96c5795d7870f42n;

/** The remainder of each byte, in halves of 32 bits, since arithmetic on a bigint is slow. */
interface Table {
  low: Int32Array;
  high: Int32Array;
}

function tableOf(polynomial: bigint): Table {
  const table = { low: new Int32Array(256), high: new Int32Array(256) };
  for (let byte = 0; byte < 256; byte++) {
    let remainder = BigInt(byte);
    for (let bit = 0; bit < 8; bit++) remainder = (remainder >> 1n) ^ (remainder & 1n ? polynomial : 0n);
    table.low[byte] = Number(remainder & 0xffffffffn);
    table.high[byte] = Number(remainder >> 32n);
  }
  return table;
}

let table32: Table | undefined;
let table64: Table | undefined;

/** For Node before 20.15, whose zlib has no `crc32`. */
export function portableCrc32(bytes: Uint8Array, earlier = 0): number {
  table32 ??= tableOf(CRC32_POLYNOMIAL);
  const { low } = table32;
  let crc = ~earlier;
  for (let at = 0; at < bytes.length; at++) crc = (low[(crc ^ (bytes[at] as number)) & 0xff] as number) ^ (crc >>> 8);
  return ~crc >>> 0;
}

let bestCrc32: typeof portableCrc32 | undefined;

/** `earlier` is the CRC of the bytes before these. */
export function crc32(bytes: Uint8Array, earlier = 0): number {
  // Node's function gives 0 for some empty buffers, whatever came before.
  if (bytes.length === 0) return earlier;
  bestCrc32 ??= loadModule<Partial<typeof import("node:zlib")>>("node:zlib").crc32 ?? portableCrc32;
  return bestCrc32(bytes, earlier);
}

export class Crc32 {
  private crc = 0;

  update(bytes: Uint8Array): void {
    this.crc = crc32(bytes, this.crc);
  }

  /** Little-endian. */
  digest(): Buffer {
    const digest = Buffer.alloc(4);
    digest.writeUInt32LE(this.crc);
    return digest;
  }
}

export class Crc64 {
  private low = -1;
  private high = -1;

  update(bytes: Uint8Array): void {
    table64 ??= tableOf(CRC64_POLYNOMIAL);
    const table = table64;
    let { low, high } = this;
    for (let at = 0; at < bytes.length; at++) {
      const index = (low ^ (bytes[at] as number)) & 0xff;
      low = (table.low[index] as number) ^ ((low >>> 8) | (high << 24));
      high = (table.high[index] as number) ^ (high >>> 8);
    }
    this.low = low;
    this.high = high;
  }

  /** Little-endian. */
  digest(): Buffer {
    const digest = Buffer.alloc(8);
    digest.writeInt32LE(~this.low, 0);
    digest.writeInt32LE(~this.high, 4);
    return digest;
  }
}
