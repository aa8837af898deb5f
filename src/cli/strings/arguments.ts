// What a command line of `strings` asks for, with the quirks of GNU strings.
import { usage } from "../../bytes/errors.js";
import { ENCODINGS, type PrintOptions } from "../../strings/options.js";
import { flagsOf, wrongFlag, type Flag } from "./getopt.js";
import { bytesOf, expandWildcardsInWord, textOf } from "./words.js";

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

export interface NamedFile {
  /** A word, as words.ts keeps it. */
  name: string;
  dataOnly: boolean;
}

export interface StringsJob {
  /** Something to print in place of scanning. */
  show?: "help" | "version";
  options: PrintOptions;
  /** None means standard input. */
  files: NamedFile[];
  printName: boolean;
  json: boolean;
  quiet: boolean;
}

/** Flags that mean something only once all have been read. */
interface Undecided {
  dataOnly: boolean;
  /** The last `-8`. */
  number?: string;
  encoding?: string;
}

const RADIXES = new Map<string, 8 | 10 | 16>([
  ["o", 8],
  ["d", 10],
  ["x", 16],
]);
const UNICODE_LETTERS = { d: "default", i: "invalid", l: "locale", e: "escape", x: "hex", h: "highlight" } as const;
const C_INTEGER = /^[ \t-\r]*([+-]?)(0x[\da-f]+|0[0-7]*|[1-9]\d*)$/i;
const LARGEST_UNSIGNED_LONG = 2n ** 64n - 1n;

/** A number as strtoul reads it, so `010` is 8 and `0x10` is 16, cut to 32 bits as GNU strings cuts it. */
function parseLength(word: string): number {
  if (word === "") return 0;
  const [, sign, digits] = C_INTEGER.exec(word) ?? [];
  if (digits === undefined) throw usage(`invalid integer argument ${textOf(word)}`);
  let value = BigInt(digits.replace(/^0(?=\d)/, "0o"));
  if (value > LARGEST_UNSIGNED_LONG) value = LARGEST_UNSIGNED_LONG;
  else if (sign === "-") value = -value;
  return Number(BigInt.asUintN(32, value));
}

function parseRadix(word: string): PrintOptions["radix"] {
  if (!RADIXES.has(word)) throw wrongFlag(`invalid argument to -t/--radix: ${word}`);
  return RADIXES.get(word);
}

function parseUnicode(word: string): PrintOptions["unicode"] {
  for (const [letter, mode] of Object.entries(UNICODE_LETTERS)) {
    if (word === letter || word === mode) return mode;
  }
  throw wrongFlag(`invalid argument to -U/--unicode: ${word}`);
}

/** -U overrides the encoding, and then excuses an unknown one of one letter. */
function parseEncoding(word: string, { unicode = "default" }: PrintOptions): PrintOptions["encoding"] {
  const encoding = ENCODINGS.find((each) => each === word);
  const isExcused = word.length === 1 && unicode !== "default";
  if (!encoding && !isExcused) throw wrongFlag(`invalid argument to -e/--encoding: ${word}`);
  return encoding;
}

function applyFlag({ name, value }: Flag, job: StringsJob, undecided: Undecided): void {
  const { options } = job;
  switch (name) {
    case "h":
    case "H":
      job.show = "help";
      break;
    case "v":
    case "V":
      job.show = "version";
      break;
    case "a":
    case "d":
      undecided.dataOnly = name === "d";
      break;
    case "number":
      undecided.number = value;
      break;
    case "e":
      undecided.encoding = value;
      break;
    case "f":
      job.printName = true;
      break;
    case "json":
      job.json = true;
      break;
    case "q":
      job.quiet = true;
      break;
    case "n":
      options.minLength = parseLength(value);
      break;
    case "w":
      options.allWhitespace = true;
      break;
    case "s":
      options.separator = bytesOf(value);
      break;
    case "o":
      options.radix = 8;
      break;
    case "t":
      options.radix = parseRadix(value);
      break;
    case "U":
      options.unicode = parseUnicode(value);
      break;
    case "what":
    case "ident":
      if (options.markers && options.markers !== name) throw wrongFlag("give --what or --ident, not both");
      options.markers = name;
      break;
    case "T":
      break;
    default:
      throw wrongFlag(`invalid option -- '${name}'`);
  }
}

/** A lone `-` is no file: it turns `-d` off for the files after it. */
function namedFiles(operands: string[], dataOnlyAtFirst: boolean): NamedFile[] {
  const files: NamedFile[] = [];
  let dataOnly = dataOnlyAtFirst;
  for (const name of operands.flatMap(expandWildcardsInWord)) {
    if (name === "-") dataOnly = false;
    else files.push({ name, dataOnly });
  }
  if (operands.length > 0 && files.length === 0) {
    throw wrongFlag("- stands for --all; to read standard input, name no file");
  }
  return files;
}

export function parseJob(words: string[]): StringsJob {
  const options: PrintOptions = {};
  const job: StringsJob = { options, files: [], printName: false, json: false, quiet: false };
  const undecided: Undecided = { dataOnly: false };
  const operands: string[] = [];
  for (const flag of flagsOf(words, operands)) {
    applyFlag(flag, job, undecided);
    if (job.show) return job;
  }
  if (job.quiet && options.markers !== "ident") throw wrongFlag("invalid option -- 'q'");
  // -8 wins over -n wherever it stands.
  if (undecided.number !== undefined) options.minLength = parseLength(undecided.number);
  if (undecided.encoding !== undefined) options.encoding = parseEncoding(undecided.encoding, options);
  job.files = namedFiles(operands, undecided.dataOnly);
  return job;
}
