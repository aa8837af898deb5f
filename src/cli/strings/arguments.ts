// The command line of GNU strings, which follows getopt_long. Commander would differ, and is slow to load.
import { usage, type ObjcommentError } from "../../bytes/errors.js";
import { ENCODINGS, type PrintOptions } from "../../strings/options.js";
import { bytesOf, textOf } from "./words.js";

export const HELP = `Usage: objcomment strings [options] [file...]

Print the text in files, or in standard input, as GNU strings does.

Options:
  -a, --all                       scan the whole file (the default); a lone - does so for the files after it
  -d, --data                      scan only the sections that are loaded from the file
  -f, --print-file-name           print the name of the file before each string
  -n, --bytes <n>, -<n>           the fewest characters in a string (default: 4)
  -t, --radix <d|o|x>             print each offset in decimal, octal or hexadecimal; -o is -t o
  -e, --encoding <encoding>       s 7-bit (the default), S 8-bit, l or b 16-bit, L or B 32-bit,
                                  all for s and l in one pass, allS for S and l
  -w, --include-all-whitespace    line ends and other white space do not end a string
  -s, --output-separator <text>   what follows each string (default: a line feed)
  -U, --unicode <mode>            UTF-8: default, invalid, locale, escape, hex or highlight (d, i, l, e, x, h)
  -T, --target <name>             accepted and ignored: the format is detected
  --what                          print @(#) strings, as SCCS what does
  --ident                         print $Keyword: ... $ strings, as RCS ident does; -q drops its warning
  --json                          print JSON Lines: offset, encoding, member, section, loaded, kind and text
  @<file>                         read more arguments from a file
  -v, -V, --version               print the version
  -h, --help                      print this help

Examples:
  objcomment strings -n 8 -t x app
  objcomment strings -e all --json app.exe
  objcomment strings --what vendor/*.a
`;

export interface Request {
  /** Something to print in place of scanning. */
  show?: "help" | "version";
  options: PrintOptions;
  /** A name is a word (see strings-words.ts). None means standard input. */
  files: { name: string; dataOnly: boolean }[];
  printName: boolean;
  json: boolean;
  quiet: boolean;
}

/** Each may be shortened to any start that is its alone. */
const LONG: Record<string, string> = {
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
const OURS = ["what", "ident", "json"];
const WITH_VALUE = ["n", "t", "e", "s", "T", "U"];
const RADIXES = new Map<string, 8 | 10 | 16>([
  ["o", 8],
  ["d", 10],
  ["x", 16],
]);
const UNICODE = { d: "default", i: "invalid", l: "locale", e: "escape", x: "hex", h: "highlight" } as const;

const wrong = (reason: string): ObjcommentError => usage(`${textOf(reason)}; try 'objcomment strings --help'`);

/** A flag's letter, or its name if it has none, and its value. `-8` is the flag `number`. */
type Flag = [flag: string, value: string];

function longFlag(word: string, rest: string[]): Flag {
  const equals = word.indexOf("=");
  const given = word.slice(2, equals < 0 ? undefined : equals);
  const [name, other] = OURS.includes(given) ? [given] : Object.keys(LONG).filter((each) => each.startsWith(given));
  if (name === undefined) throw wrong(`unrecognized option '${word}'`);
  if (other !== undefined) throw wrong(`option '${word}' is ambiguous`);
  const flag = LONG[name] ?? name;
  if (!WITH_VALUE.includes(flag)) {
    if (equals >= 0) throw wrong(`option '--${name}' doesn't allow an argument`);
    return [flag, ""];
  }
  const value = equals < 0 ? rest.pop() : word.slice(equals + 1);
  if (value === undefined) throw wrong(`option '--${name}' requires an argument`);
  return [flag, value];
}

function* shortFlags(word: string, rest: string[]): Generator<Flag> {
  for (let at = 1; at < word.length; at++) {
    const flag = word.charAt(at);
    if (WITH_VALUE.includes(flag)) {
      const value = word.slice(at + 1) || rest.pop();
      if (value === undefined) throw wrong(`option requires an argument -- '${flag}'`);
      return yield [flag, value];
    }
    yield flag >= "0" && flag <= "9" ? ["number", word.slice(1)] : [flag, ""];
  }
}

/** Flags and names may be mixed, up to `--`. */
function* flagsOf(words: string[], names: string[]): Generator<Flag> {
  const rest = words.toReversed();
  for (let word = rest.pop(); word !== undefined && word !== "--"; word = rest.pop()) {
    if (word.startsWith("--")) yield longFlag(word, rest);
    else if (word.startsWith("-") && word !== "-") yield* shortFlags(word, rest);
    else if (names.push(word) && process.env.POSIXLY_CORRECT !== undefined) break;
  }
  for (const word of rest.reverse()) names.push(word);
}

/** A number as C reads it, so `010` is 8 and `0x10` is 16, cut to 32 bits as GNU strings cuts it. */
function parseLength(word: string): number {
  if (word === "") return 0;
  const [, sign, digits] = /^[ \t-\r]*([+-]?)(0x[\da-f]+|0[0-7]*|[1-9]\d*)$/i.exec(word) ?? [];
  if (digits === undefined) throw usage(`invalid integer argument ${textOf(word)}`);
  const value = BigInt(digits.replace(/^0(?=\d)/, "0o"));
  return Number(BigInt.asUintN(32, value >> 64n ? -1n : sign === "-" ? -value : value));
}

export function parseRequest(words: string[]): Request {
  const options: PrintOptions = {};
  const request: Request = { options, files: [], printName: false, json: false, quiet: false };
  const names: string[] = [];
  let dataOnly = false;
  let number: string | undefined;
  let encoding: string | undefined;
  for (const [flag, value] of flagsOf(words, names)) {
    if (flag === "h" || flag === "H") return { ...request, show: "help" };
    if (flag === "v" || flag === "V") return { ...request, show: "version" };
    if (flag === "a" || flag === "d") dataOnly = flag === "d";
    else if (flag === "f") request.printName = true;
    else if (flag === "n") options.minLength = parseLength(value);
    else if (flag === "number") number = value;
    else if (flag === "e") encoding = value;
    else if (flag === "w") options.allWhitespace = true;
    else if (flag === "s") options.separator = bytesOf(value);
    else if (flag === "json") request.json = true;
    else if (flag === "q") request.quiet = true;
    else if (flag === "t" || flag === "o") {
      options.radix = RADIXES.get(flag === "o" ? flag : value);
      if (!options.radix) throw wrong(`invalid argument to -t/--radix: ${value}`);
    } else if (flag === "U") {
      options.unicode = Object.entries(UNICODE).find((spellings) => spellings.includes(value))?.[1];
      if (!options.unicode) throw wrong(`invalid argument to -U/--unicode: ${value}`);
    } else if (flag === "what" || flag === "ident") {
      if (options.markers && options.markers !== flag) throw wrong("give --what or --ident, not both");
      options.markers = flag;
    } else if (flag !== "T") throw wrong(`invalid option -- '${flag}'`);
  }
  if (request.quiet && options.markers !== "ident") throw wrong("invalid option -- 'q'");
  // -N wins over -n wherever it stands, and -U excuses an unknown encoding of one letter, which it overrides.
  if (number !== undefined) options.minLength = parseLength(number);
  options.encoding = ENCODINGS.find((each) => each === encoding);
  const excused = encoding?.length === 1 && (options.unicode ?? "default") !== "default";
  if (encoding !== undefined && !options.encoding && !excused) {
    throw wrong(`invalid argument to -e/--encoding: ${encoding}`);
  }

  for (const name of names) {
    if (name === "-") dataOnly = false;
    else request.files.push({ name, dataOnly });
  }
  if (names.length > 0 && request.files.length === 0) {
    throw wrong("- stands for --all; to read standard input, name no file");
  }
  return request;
}
