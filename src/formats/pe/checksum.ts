import type { Plan } from "../../bytes/plan.js";

/** The image checksum of a file whose CheckSum field is zero: its 16-bit words summed with carry, plus its size. */
export function imageChecksum(plan: Plan): number {
  let sum = 0;
  for (const chunk of plan.chunks()) {
    const view = new DataView(chunk.buffer, chunk.byteOffset, chunk.length);
    const even = chunk.length & ~1;
    for (let at = 0; at < even; at += 2) sum += view.getUint16(at, true);
    sum += chunk[even] ?? 0;
  }
  while (sum > 0xffff) sum = (sum % 0x10000) + Math.floor(sum / 0x10000);
  return (sum + plan.size) % 2 ** 32;
}
