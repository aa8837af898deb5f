// `@file` arguments, which GCC and clang split as a shell would, and clang-cl as Windows does.
import { readFileSync } from "node:fs";
import { at } from "../../bytes/errors.js";
import { checkLimit } from "../../bytes/limits.js";
import { decodeTextFile } from "../../bytes/text.js";
import { quote, splitDirectives } from "../../directives/tokenizer.js";
import { isFile } from "../../files/paths.js";

/** GCC's own bound, which also ends a file that names itself. */
const MOST_FILES = 2000;

function splitAsGnu(text: string): string[] {
  const words: string[] = [];
  let word: string | undefined;
  let open = "";
  for (let index = 0; index < text.length; index++) {
    const char = text.charAt(index);
    if (char === "\\") word = (word ?? "") + text.charAt(++index);
    else if (char === open) open = "";
    else if (!open && (char === '"' || char === "'")) [open, word] = [char, word ?? ""];
    else if (open || !" \t\r\n\f\v".includes(char)) word = (word ?? "") + char;
    else if (word !== undefined) word = void words.push(word);
  }
  return word === undefined ? words : [...words, word];
}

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
    const text = at({ path }, () => {
      checkLimit("response files", ++files, MOST_FILES);
      return decodeTextFile(readFileSync(path));
    });
    for (const inner of (windows ? splitDirectives(text) : splitAsGnu(text)).reverse()) pending.push(inner);
  }
  return words;
}

export function responseFileText(words: readonly string[], windows: boolean): string {
  // clang-cl ends /link at the end of its line, so all is on one.
  return words.map((word) => (windows ? quote(word) : `"${word.replace(/["\\]/g, "\\$&")}"`)).join(" ");
}
