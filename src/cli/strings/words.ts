// The words of the command line, with each @file replaced by the words in it. File names and separators are bytes,
// not text, so a word is kept as a Latin-1 string: one character a byte.
import { closeSync, existsSync, openSync, readFileSync } from "node:fs";
import { systemCode, usage } from "../../bytes/errors.js";
import { splitGnuWords } from "../../bytes/gnu-words.js";
import { decodeText, decodeTextFile, hasUtf8Bom, utf16Order } from "../../bytes/text.js";
import { descriptorStretch } from "../../strings/batches.js";
import { expandWildcards } from "../wildcards.js";

const COMMAND_LINE = "/proc/self/cmdline";
const MOST_FILES = 2000;
const MOST_BYTES = 4 << 20;

const wordOf = (text: string): string => (/^[\0-\x7f]*$/.test(text) ? text : Buffer.from(text).toString("latin1"));
export const bytesOf = (word: string): Buffer => Buffer.from(word, "latin1");
export const textOf = (word: string): string => decodeText(bytesOf(word));

export function expandWildcardsInWord(word: string): string[] {
  const text = textOf(word);
  const paths = expandWildcards(text);
  // A word that is not UTF-8 would not survive the way back from text.
  return paths[0] === text ? [word] : paths.map(wordOf);
}

/** Node replaces the bytes of an argument that is not UTF-8. Linux still has them. */
function exactWords(args: string[]): string[] {
  if (process.platform === "linux" && args.some((arg) => arg.includes("\ufffd")) && existsSync(COMMAND_LINE)) {
    const words = readFileSync(COMMAND_LINE, "latin1")
      .split("\0")
      .slice(-args.length - 1, -1);
    if (args.every((arg, index) => bytesOf(words[index] ?? "").toString() === arg)) return words;
  }
  return args.map(wordOf);
}

/** Up to `most` bytes and one more, or nothing if the file cannot be read. */
function readResponseFile(name: string, most: number): Buffer | undefined {
  let fd: number | undefined;
  try {
    fd = openSync(bytesOf(name), "r");
    const { read } = descriptorStretch(fd);
    const bytes = Buffer.allocUnsafe(most + 1);
    let size = 0;
    while (size <= most) {
      const count = read(bytes.subarray(size));
      if (count === 0) break;
      size += count;
    }
    return bytes.subarray(0, size);
  } catch (error) {
    if (systemCode(error) === "EISDIR") throw usage("error: @-file refers to a directory");
    if (systemCode(error) === undefined) throw error;
    return undefined;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** GNU strings reads the file as a C string, so a NUL ends it. */
function wordsInFile(bytes: Buffer): string[] {
  const isMarked = utf16Order(bytes) !== undefined || hasUtf8Bom(bytes);
  const text = isMarked ? wordOf(decodeTextFile(bytes)) : bytes.toString("latin1");
  const [beforeNul = ""] = text.split("\0", 1);
  return splitGnuWords(beforeNul);
}

export function expandWords(args: string[]): string[] {
  const words: string[] = [];
  const pending = exactWords(args).reverse();
  let files = 0;
  let size = 0;
  for (let word = pending.pop(); word !== undefined; word = pending.pop()) {
    const bytes = word.startsWith("@") ? readResponseFile(word.slice(1), MOST_BYTES - size) : undefined;
    if (!bytes) {
      words.push(word);
      continue;
    }
    files++;
    size += bytes.length;
    if (files >= MOST_FILES) throw usage("error: too many @-files encountered");
    if (size > MOST_BYTES) throw usage(`@-files are over the limit of ${MOST_BYTES} bytes`);
    for (const each of wordsInFile(bytes).reverse()) pending.push(each);
  }
  return words;
}
