// Chooses the words `comment` to disguise, so that clang meets no pragma that it would refuse.
import { isUtf8 } from "node:buffer";
import { WRITABLE_KINDS } from "../../../records/model.js";
import type { Token } from "../../../source/lexer.js";
import type { Preprocessed, SeenPragma } from "../../../source/preprocessed.js";
import { disguised, disguisesIn, findSites, overlayOptions, readIfFile, usesTheWord, type Site } from "./comment-words.js";
import type { Driver } from "../../driver.js";
import type { Invocation } from "../../command-line/invocation.js";
import { isDirective, kindOf, nameOf, preprocess, readPass, STDIN } from "../preprocess.js";
import type { Scan } from "../source-plan.js";

const CLANG_KINDS = ["lib", "linker", "exestr", "user", "compiler"];
const OPENING = /comment\s*\(/;

type Files = Map<string, { bytes: Buffer; sites: Site[] }>;

/** Whether clang takes a pragma without an error or a warning of its own, and means by it what we do. */
function suitsClang(pragma: SeenPragma, utf8: boolean): boolean {
  const plain = ({ type, text }: Token): boolean =>
    type !== "string" || (/^R?"/.test(text) && (utf8 || !/[^\0-\x7f]/.test(text)));
  return CLANG_KINDS.includes(kindOf(pragma)) && pragma.remarks.length === 0 && pragma.tokens.every(plain);
}

/** Whether the sites name the kinds of all `pragmas`, and none leaves its kind to a macro. */
function spellOut(sites: readonly Site[], pragmas: readonly SeenPragma[]): boolean {
  const kinds = new Set(sites.map(({ kind }) => kind));
  const isKnown = (kind: string): boolean => WRITABLE_KINDS.some((known) => known === kind);
  return [...kinds].every(isKnown) && pragmas.every((pragma) => kinds.has(kindOf(pragma)));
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

/** Whether each of `made` gets its word `comment` from one of `files`, and not by pasting or from `-D`. */
function comeFromSites(made: readonly SeenPragma[], files: Files, seen: Preprocessed, { args }: Invocation): boolean {
  if (args.some(({ words }) => words.some((word) => OPENING.test(word)))) return false;
  const lines = new Map<string, string[] | undefined>();
  return made.every(({ file, place }) => {
    if (!lines.has(file)) lines.set(file, files.get(file)?.bytes.toString("latin1").split("\n"));
    return leadsToWord(lines.get(file)?.[place.line - 1] ?? "", seen);
  });
}

/** Disguises the pragmas if clang would refuse any. Returns those that it may still see. */
export async function hideFromClang(
  driver: Driver,
  scan: Scan,
  seen: Preprocessed,
  output: Buffer,
): Promise<SeenPragma[]> {
  const utf8 = isUtf8(output);
  const refused = seen.pragmas.filter((pragma) => !suitsClang(pragma, utf8));
  if (!refused[0]) return seen.pragmas;

  const files: Files = new Map();
  const search = (paths: Iterable<string>): void => {
    for (const path of paths) {
      if (files.has(path)) continue;
      const bytes = (path === STDIN && driver.stdin) || readIfFile(path);
      files.set(path, { bytes, sites: findSites(bytes) });
    }
  };
  const refusedKinds = new Set(refused.map(kindOf));
  // clang keeps the pragmas that it acts on, since nothing else can write them into bitcode or assembly.
  const kept = (kind: string): boolean => isDirective(kind) && !refusedKinds.has(kind);
  const hide = (chosen: (site: Site) => boolean): void => {
    scan.copies.clear();
    for (const [path, { bytes, sites }] of files) {
      const hidden = sites.filter((site) => !kept(site.kind) && (site.line !== undefined || chosen(site)));
      if (path === STDIN) driver.stdin = disguised(bytes, hidden);
      else if (hidden.length > 0) scan.copies.set(path, disguised(bytes, hidden));
    }
  };
  const siteOf = ({ place, file }: SeenPragma): Site | undefined =>
    place.path === file ? files.get(file)?.sites.find(({ line }) => line === place.line) : undefined;
  /** The pragmas that stay, if those that macros make are hidden for the kinds in `made`. */
  const left = (made: ReadonlySet<string>): SeenPragma[] =>
    seen.pragmas.filter((pragma) => {
      const site = siteOf(pragma);
      return site ? kept(site.kind) : !made.has(kindOf(pragma));
    });
  // Most pragmas are where the compiler says they are, and then the other headers need not be read. A source that
  // is already preprocessed holds those of its headers too.
  search([nameOf(scan.source), ...seen.pragmas.map(({ file }) => file)]);
  if (!seen.pragmas.every(siteOf)) search(seen.files());
  if (refused.every(siteOf)) {
    hide(() => false);
    return left(new Set());
  }

  // A macro makes one.
  const sites = [...files.values()].flatMap((file) => file.sites);
  const isRefused = (site: Site): boolean => refusedKinds.has(site.kind);
  const isSafe = !usesTheWord(output);
  if (isSafe && spellOut(sites, refused)) {
    hide(isRefused);
    return left(refusedKinds);
  }
  // Its kind is an argument, so every site is hidden. That stops all pragmas that macros make, unless a site is kept.
  const made = seen.pragmas.filter((pragma) => !siteOf(pragma));
  const madeKinds = new Set(made.map(kindOf));
  const mayStay = sites.some(({ line, kind }) => line === undefined && kept(kind) && madeKinds.has(kind));
  if (isSafe && !mayStay && comeFromSites(made, files, seen, driver.invocation)) {
    hide(() => true);
    return left(madeKinds);
  }
  // Where its word `comment` comes from is a guess, so the preprocessor checks the result.
  const guesses: ((site: Site) => boolean)[] = [
    (site) => isRefused(site) || site.likely,
    isRefused,
    (site) => isRefused(site) && site.likely,
  ];
  for (const guess of guesses) {
    hide(guess);
    const after = await preprocess(driver, scan.source, [...scan.options, ...overlayOptions(driver, scan.copies)]);
    if (after.failure !== undefined || disguisesIn(after.output) > disguisesIn(output)) continue;
    const visible = readPass(driver, scan.source, after.output)?.pragmas ?? [];
    if (visible.every((pragma) => suitsClang(pragma, utf8))) return visible;
  }
  const { place } = refused.find((pragma) => !siteOf(pragma)) ?? refused[0];
  const message =
    "clang rejects this pragma, and the macro that makes it cannot be hidden; write it as #pragma comment";
  driver.diagnose({ ...place, severity: "error", message });
  scan.failed = true;
  return [];
}
