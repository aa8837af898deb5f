import type { Source } from "../bytes/source.js";

/** Whether a member of no known format plainly holds no records: nothing, text, or compiled resources. */
export function isPlainData(source: Source): boolean {
  const head = source.peek(0, 512);
  const text = head.toString("latin1");
  if (text.startsWith("\0\0\0\0\x20\0\0\0\xff\xff\0\0\xff\xff")) return true;
  return !/[\0-\x08\x0e-\x19\x1c-\x1f]/.test(text) && !text.startsWith("go object ");
}
