// clang stops at a kind of `#pragma comment` that it does not know, and no option turns that off. So it is shown
// copies of the files in which the word `comment` is masked. The copies have the size, time and name of the originals:
// diagnostics, __FILE__, debug information and depfiles do not change.
//
// Where a macro makes the pragma, the word may be anywhere, and the program may use it too. Each strategy below
// either masks and returns the pragmas that clang will still see, or returns undefined where it is not sure to work.
import { WRITABLE_KINDS } from "../../../records/model.js";
import type { Preprocessed, SeenPragma } from "../../../source/preprocessed.js";
import type { Driver } from "../../driver.js";
import type { SourcePlan } from "../plan.js";
import { nameOf, preprocess } from "../preprocess.js";
import { kindOf, readPass } from "../read-pass.js";
import { countMasksInProgram, programUsesWord, type CommentWord } from "./comment-words.js";
import { Masker } from "./masker.js";
import { overlayOptions } from "./overlay.js";

const OPENING = /comment\s*\(/;

/** For a source whose refused pragmas are all `#pragma` lines. */
function maskPragmaLines(masker: Masker): SeenPragma[] | undefined {
  if (!masker.refused.every((pragma) => masker.wordOf(pragma))) return undefined;
  masker.mask(() => false);
  return masker.visibleWithout(new Set());
}

/** For macros that spell out the kind: masks the words before the refused kinds. */
function maskRefusedKinds(masker: Masker): SeenPragma[] | undefined {
  const { refusedKinds } = masker;
  const spelledKinds = new Set(masker.words().map(({ kind }) => kind));
  const noneIsLeftToMacro = [...spelledKinds].every((kind) => WRITABLE_KINDS.some((known) => known === kind));
  const allAreSpelled = [...refusedKinds].every((kind) => spelledKinds.has(kind));
  if (!noneIsLeftToMacro || !allAreSpelled || programUsesWord(masker.output)) return undefined;
  masker.mask(({ kind }) => refusedKinds.has(kind));
  return masker.visibleWithout(refusedKinds);
}

/** Whether a line of source spells `comment(`, or names a macro that leads to it. */
function leadsToWord(line: string, seen: Preprocessed): boolean {
  const texts = new Set([line]);
  for (const text of texts) {
    if (OPENING.test(text)) return true;
    for (const name of text.match(/\w+/g) ?? []) texts.add(seen.definition(name) ?? "");
  }
  return false;
}

/** Whether each of `pragmas` gets its word `comment` from a file, and not by pasting or from `-D`. */
function haveWordsInFiles(masker: Masker, pragmas: readonly SeenPragma[]): boolean {
  if (masker.driver.invocation.args.some(({ words }) => words.some((word) => OPENING.test(word)))) return false;
  const files = new Set(pragmas.map(({ file }) => file));
  const lines = new Map(Array.from(files, (file) => [file, masker.linesOf(file)]));
  return pragmas.every(({ file, place }) => leadsToWord(lines.get(file)?.[place.line - 1] ?? "", masker.seen));
}

/** For macros that take the kind as an argument: masks every word, which stops all pragmas that macros make. */
function maskEveryWord(masker: Masker): SeenPragma[] | undefined {
  const madeByMacros = masker.seen.pragmas.filter((pragma) => !masker.wordOf(pragma));
  const madeKinds = new Set(madeByMacros.map(kindOf));
  // A word of a kind that clang keeps is never masked, and we could not tell which pragmas of that kind it makes.
  const staysInMacro = ({ pragmaLine, kind }: CommentWord): boolean =>
    pragmaLine === undefined && masker.keeps(kind) && madeKinds.has(kind);
  if (masker.words().some(staysInMacro) || programUsesWord(masker.output)) return undefined;
  if (!haveWordsInFiles(masker, madeByMacros)) return undefined;
  masker.mask(() => true);
  return masker.visibleWithout(madeKinds);
}

/** For the rest: guesses which words make the pragmas, and has the preprocessor check each guess. */
async function maskByTrial(masker: Masker): Promise<SeenPragma[] | undefined> {
  const { driver, plan } = masker;
  const isRefused = (word: CommentWord): boolean => masker.refusedKinds.has(word.kind);
  const guesses: ((word: CommentWord) => boolean)[] = [
    (word) => isRefused(word) || word.isLikely,
    isRefused,
    (word) => isRefused(word) && word.isLikely,
  ];
  for (const guess of guesses) {
    masker.mask(guess);
    const options = [...plan.options, ...overlayOptions(driver, plan.maskedCopies)];
    const { output, failure } = await preprocess(driver, plan.source, options);
    if (failure !== undefined || countMasksInProgram(output) > countMasksInProgram(masker.output)) continue;
    const visible = readPass(driver, plan.source, output)?.pragmas ?? [];
    if (visible.every((pragma) => masker.suitsClang(pragma))) return visible;
  }
  return undefined;
}

/** From the cheapest to the dearest. */
const STRATEGIES = [maskPragmaLines, maskRefusedKinds, maskEveryWord, maskByTrial];

/** Masks the pragmas if clang would refuse any. Returns those that it may still see. */
export async function maskRefusedPragmas(
  driver: Driver,
  plan: SourcePlan,
  seen: Preprocessed,
  output: Buffer,
): Promise<SeenPragma[]> {
  const masker = new Masker(driver, plan, seen, output);
  const [firstRefused] = masker.refused;
  if (!firstRefused) return seen.pragmas;

  // Most pragmas are where the compiler says they are, and then the other headers need not be read. A source that
  // is already preprocessed holds those of its headers too.
  masker.search([nameOf(plan.source), ...seen.pragmas.map(({ file }) => file)]);
  if (!seen.pragmas.every((pragma) => masker.wordOf(pragma))) masker.search(seen.files());

  for (const strategy of STRATEGIES) {
    const visible = await strategy(masker);
    if (visible) return visible;
  }
  const { place } = masker.refused.find((pragma) => !masker.wordOf(pragma)) ?? firstRefused;
  const message =
    "clang rejects this pragma, and the macro that makes it cannot be hidden; write it as #pragma comment";
  driver.diagnose({ ...place, severity: "error", message });
  plan.failed = true;
  return [];
}
