// Splits a command line as getopt_long does for GNU strings. Commander would differ, and is slow to load.
import { usage, type ObjcommentError } from "../../bytes/errors.js";
import { textOf } from "./words.js";

export interface Flag {
  /** Its letter, or its long name if it has no letter. `-8` is the flag `number`. */
  name: string;
  value: string;
}

/** The letter of each long name. A name may be shortened to any start that is its alone. */
const LETTERS: Record<string, string> = {
  all: "a",
  bytes: "n",
  data: "d",
  encoding: "e",
  help: "h",
  "include-all-whitespace": "w",
  "output-separator": "s",
  "print-file-name": "f",
  radix: "t",
  target: "T",
  unicode: "U",
  version: "v",
};
/** These must be spelled out, so that `--i` keeps the meaning that it has in GNU strings. */
const OUR_OWN = ["what", "ident", "json"];
const WITH_VALUE = ["n", "t", "e", "s", "T", "U"];

export function wrongFlag(reason: string): ObjcommentError {
  return usage(`${textOf(reason)}; try 'objcomment strings --help'`);
}

function longNamesFor(given: string): string[] {
  return OUR_OWN.includes(given) ? [given] : Object.keys(LETTERS).filter((name) => name.startsWith(given));
}

/** `rest` holds the words still to come, the next one last. */
function longFlag(word: string, rest: string[]): Flag {
  const equals = word.indexOf("=");
  const hasValue = equals >= 0;
  const [longName, other] = longNamesFor(word.slice(2, hasValue ? equals : undefined));
  if (longName === undefined) throw wrongFlag(`unrecognized option '${word}'`);
  if (other !== undefined) throw wrongFlag(`option '${word}' is ambiguous`);
  const name = LETTERS[longName] ?? longName;
  if (!WITH_VALUE.includes(name)) {
    if (hasValue) throw wrongFlag(`option '--${longName}' doesn't allow an argument`);
    return { name, value: "" };
  }
  const value = hasValue ? word.slice(equals + 1) : rest.pop();
  if (value === undefined) throw wrongFlag(`option '--${longName}' requires an argument`);
  return { name, value };
}

function* shortFlags(word: string, rest: string[]): Generator<Flag> {
  for (let at = 1; at < word.length; at++) {
    const name = word.charAt(at);
    if (WITH_VALUE.includes(name)) {
      const value = at + 1 < word.length ? word.slice(at + 1) : rest.pop();
      if (value === undefined) throw wrongFlag(`option requires an argument -- '${name}'`);
      yield { name, value };
      return;
    }
    const isDigit = name >= "0" && name <= "9";
    yield isDigit ? { name: "number", value: word.slice(1) } : { name, value: "" };
  }
}

/**
 * Yields the flags, and adds every other word to `operands`. The two may be mixed, up to `--`. Flags are read only as
 * they are asked for, so `--help` wins over a mistake that follows it.
 */
export function* flagsOf(words: string[], operands: string[]): Generator<Flag> {
  const rest = words.toReversed();
  for (let word = rest.pop(); word !== undefined && word !== "--"; word = rest.pop()) {
    if (word.startsWith("--")) {
      yield longFlag(word, rest);
    } else if (word.startsWith("-") && word !== "-") {
      yield* shortFlags(word, rest);
    } else {
      operands.push(word);
      if (process.env.POSIXLY_CORRECT !== undefined) break;
    }
  }
  for (const word of rest.reverse()) operands.push(word);
}
