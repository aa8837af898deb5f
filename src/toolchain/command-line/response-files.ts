// `@file` arguments, which GCC and clang split as a shell would, and clang-cl as Windows does.
import { readFileSync } from "node:fs";
import { at } from "../../bytes/errors.js";
import { checkLimit } from "../../bytes/limits.js";
import { decodeTextFile } from "../../bytes/text.js";
import { splitGnuWords } from "../../bytes/gnu-words.js";
import { quote, splitDirectives } from "../../directives/tokenizer.js";
import { isFile } from "../../files/paths.js";

/** GCC's own bound, which also ends a file that names itself. */
const MOST_FILES = 2000;

/** An `@name` that is no file stays as it is, as it does for the compilers. */
export function expandResponseFiles(args: readonly string[], windows: boolean): string[] {
  const pending = args.toReversed();
  const words: string[] = [];
  let files = 0;
  for (let word = pending.pop(); word !== undefined; word = pending.pop()) {
    const path = word.slice(1);
    if (word[0] !== "@" || !isFile(path)) {
      words.push(word);
      continue;
    }
    files++;
    const text = at({ path }, () => {
      checkLimit("response files", files, MOST_FILES);
      return decodeTextFile(readFileSync(path));
    });
    const inner = windows ? splitDirectives(text) : splitGnuWords(text);
    for (const each of inner.reverse()) pending.push(each);
  }
  return words;
}

function quoteForGnu(word: string): string {
  return `"${word.replace(/["\\]/g, "\\$&")}"`;
}

export function responseFileText(words: readonly string[], windows: boolean): string {
  // clang-cl ends /link at the end of its line, so all is on one.
  return words.map((word) => (windows ? quote(word) : quoteForGnu(word))).join(" ");
}
