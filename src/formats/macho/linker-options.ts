// An object asks for a library with the words that would name it on the linker's command line.
import { checkLimit, LIMITS } from "../../bytes/limits.js";
import { decodeText } from "../../bytes/text.js";
import type { LoadCommand, MachFile } from "./layout.js";

/** The `type` of the `other` record of an option that asks for no library. */
export const FOREIGN_OPTION = "linker-option";

const FRAMEWORK_SUFFIX = ".framework";
/** Only Apple's linker obeys the second of each pair, which keeps the library even if no symbol comes from it. */
const LIBRARY_OPTION = /^-(?:l|needed-l)(.+)$/s;
const FRAMEWORK_OPTIONS = ["-framework", "-needed_framework"];

/** A word of an option, without its NUL, and where it is in the source. */
export interface Word {
  offset: number;
  bytes: Buffer;
}

export interface LinkerOption {
  /** The text of its `lib` record. Undefined for an option that names no library to Apple's linker or lld. */
  library: string | undefined;
  words: [Word, ...Word[]];
}

/** The words that ask for the library of a `lib` record: `z` is `-lz`, and `Name.framework` is `-framework Name`. */
export function libraryArguments(library: string): string[] {
  const isFramework = library.endsWith(FRAMEWORK_SUFFIX) && library !== FRAMEWORK_SUFFIX;
  return isFramework ? ["-framework", library.slice(0, -FRAMEWORK_SUFFIX.length)] : [`-l${library}`];
}

/** The request for a library that starts with `first`, if one does. */
function libraryRequest(first: Word, next: Word | undefined): LinkerOption | undefined {
  const option = decodeText(first.bytes);
  if (FRAMEWORK_OPTIONS.includes(option) && next && next.bytes.length > 0) {
    return { library: decodeText(next.bytes) + FRAMEWORK_SUFFIX, words: [first, next] };
  }
  const library = LIBRARY_OPTION.exec(option)?.[1];
  // As a `lib` record, `-lName.framework` would be taken for a framework.
  if (library === undefined || libraryArguments(library).length > 1) return undefined;
  return { library, words: [first] };
}

/**
 * Compilers write one option in each list, and Apple's linker obeys no longer list, but lld does. From the first word
 * that asks for no library, the rest is one option, because we cannot tell how many arguments that word takes.
 */
export function splitOptions(words: readonly Word[]): LinkerOption[] {
  const options: LinkerOption[] = [];
  let index = 0;
  while (index < words.length) {
    const first = words[index] as Word;
    const request = libraryRequest(first, words[index + 1]);
    const option: LinkerOption = request ?? { library: undefined, words: [first, ...words.slice(index + 1)] };
    options.push(option);
    index += option.words.length;
  }
  return options;
}

/** The option as it would be typed, without quoting. */
export function spelling({ words }: LinkerOption): Buffer {
  return Buffer.from(words.map(({ bytes }) => bytes.toString("latin1")).join(" "), "latin1");
}

/** The options of an `LC_LINKER_OPTION`, which is a count and that many strings. */
export function commandOptions(file: MachFile, command: LoadCommand): LinkerOption[] {
  const fields = file.fields(command);
  const count = fields.u32();
  checkLimit("words of a linker option", count, LIMITS.records, file.source.base + command.offset);
  const words: Word[] = [];
  let position = fields.offset - command.offset;
  while (words.length < count) {
    const word = file.string(command, position);
    words.push(word);
    position += word.bytes.length + 1;
  }
  return splitOptions(words);
}
