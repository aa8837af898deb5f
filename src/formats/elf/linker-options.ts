// LLVM's `.linker-options` section: pairs of NUL-terminated strings, a key and its value.
import { decodeText } from "../../bytes/text.js";
import type { Collector } from "../../records/collector.js";
import { defaultLibrary } from "../directives.js";
import type { Extent } from "./extents.js";

/** One pair, by offsets into its section. */
export interface OptionPair {
  start: number;
  value: number;
  /** Where the value's NUL is; -1 if the pair is cut short. */
  end: number;
}

export function* optionPairs(bytes: Buffer): Generator<OptionPair> {
  let start = 0;
  while (start < bytes.length) {
    const value = bytes.indexOf(0, start) + 1;
    const end = value === 0 ? -1 : bytes.indexOf(0, value);
    yield { start, value, end };
    if (end < 0) return;
    start = end + 1;
  }
}

function optionText(key: string, argument: string): string {
  if (key === "export" || key === "include") return `/${key.toUpperCase()}:${argument}`;
  return `${key} ${argument}`.trim();
}

export function readLinkerOptions(found: Collector, container: string, { offset, size }: Extent): void {
  const bytes = found.read(offset, size, `section ${container}`);
  for (const { start, value, end } of optionPairs(bytes)) {
    if (end < 0) throw found.source.damaged(offset + start, `${container} ends inside a pair of strings`);
    const option = optionText(decodeText(bytes, start, value - 1), decodeText(bytes, value, end));
    const library = defaultLibrary(option);
    const kind = library ? "lib" : "linker";
    found.add(kind, container, offset + start, bytes.subarray(start, end), { text: library ?? option });
  }
}
