import { decodeText, hasUtf8Bom } from "../bytes/text.js";
import { tokenize, type Token } from "../directives/tokenizer.js";
import type { Collector } from "../records/collector.js";

/** The options in the bytes of a directive string. Offsets count bytes, and each value is one character a byte. */
export function directiveTokens(bytes: Buffer): Generator<Token> {
  const text = bytes.toString("latin1");
  return tokenize(hasUtf8Bom(bytes) ? `   ${text.slice(3)}` : text);
}

/** The library that an option names, if it is a /DEFAULTLIB. lld-link also takes `/?` and `-?` to start an option. */
export function defaultLibrary(option: string): string | undefined {
  return /^[/-]\??defaultlib:(.+)/is.exec(option)?.[1];
}

/** Adds a `lib` or `linker` record for each option of the directive string at `offset`. */
export function readDirectives(found: Collector, container: string, offset: number, size: number): void {
  const bytes = found.read(offset, size, `section ${container}`);
  for (const { value, start, end } of directiveTokens(bytes)) {
    const option = /[\x80-\xff]/.test(value) ? decodeText(Buffer.from(value, "latin1")) : value;
    const library = defaultLibrary(option);
    const kind = library === undefined ? "linker" : "lib";
    found.add(kind, container, offset + start, bytes.subarray(start, end), { text: library ?? option });
  }
}
