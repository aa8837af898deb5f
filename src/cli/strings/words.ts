// The words of the command line, with each @file replaced by the words in it. File names and separators are bytes,
// not text, so a word is kept as a Latin-1 string: one character a byte.
import { closeSync, existsSync, openSync, readFileSync } from "node:fs";
import { systemCode, usage } from "../../bytes/errors.js";
import { decodeText, decodeTextFile, hasUtf8Bom, utf16Order } from "../../bytes/text.js";
import { descriptorStretch } from "../../strings/batches.js";

const COMMAND_LINE = "/proc/self/cmdline";
const MOST_FILES = 2000;
const MOST_BYTES = 4 << 20;

const wordOf = (text: string): string => (/^[\0-\x7f]*$/.test(text) ? text : Buffer.from(text).toString("latin1"));
export const bytesOf = (word: string): Buffer => Buffer.from(word, "latin1");
export const textOf = (word: string): string => decodeText(bytesOf(word));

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

/** Splits at white space. Quotes group, and a backslash takes the next character as it is, even inside quotes. */
function splitWords(text: string): string[] {
  const words: string[] = [];
  let quote = "";
  let word: string | undefined;
  for (const [token] of text.matchAll(/[^\\'" \t-\r]+|\\[^]?|[^]/g)) {
    if (token[0] === "\\") word = (word ?? "") + token.slice(1);
    else if (token === quote) quote = "";
    else if (quote) word += token;
    else if (token === "'" || token === '"') [quote, word] = [token, word ?? ""];
    else if (!/^[ \t-\r]/.test(token)) word = (word ?? "") + token;
    else if (word !== undefined) {
      words.push(word);
      word = undefined;
    }
  }
  return word === undefined ? words : [...words, word];
}

/** Up to `most` bytes and one more, or nothing if the file cannot be read. */
function readResponseFile(name: string, most: number): Buffer | undefined {
  let fd: number | undefined;
  try {
    const { read } = descriptorStretch((fd = openSync(bytesOf(name), "r")));
    const bytes = Buffer.allocUnsafe(most + 1);
    let size = 0;
    for (let count = -1; count !== 0 && size <= most; size += count) count = read(bytes.subarray(size));
    return bytes.subarray(0, size);
  } catch (error) {
    if (systemCode(error) === "EISDIR") throw usage("error: @-file refers to a directory");
    if (systemCode(error) === undefined) throw error;
    return undefined;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

export function expandWords(args: string[]): string[] {
  const words: string[] = [];
  const pending = exactWords(args).reverse();
  let [files, size] = [0, 0];
  for (let word = pending.pop(); word !== undefined; word = pending.pop()) {
    const bytes = word.startsWith("@") ? readResponseFile(word.slice(1), MOST_BYTES - size) : undefined;
    if (!bytes) {
      words.push(word);
      continue;
    }
    if (++files >= MOST_FILES) throw usage("error: too many @-files encountered");
    if ((size += bytes.length) > MOST_BYTES) throw usage(`@-files are over the limit of ${MOST_BYTES} bytes`);
    const text = utf16Order(bytes) || hasUtf8Bom(bytes) ? wordOf(decodeTextFile(bytes)) : bytes.toString("latin1");
    for (const each of splitWords(text.split("\0", 1)[0] ?? "").reverse()) pending.push(each);
  }
  return words;
}
