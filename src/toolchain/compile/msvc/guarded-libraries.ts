// Most `lib` pragmas of real sources are behind `#ifdef _MSC_VER`, where MinGW never sees them. MinGW's own headers
// break if it poses as Visual C++, so the user's files are read once more by our own preprocessor. That starts from
// the compiler's macros, with those that name the compiler exchanged. In place of each system header it gets a
// stand-in, with those of the header's macros that the user's directives mention.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ObjcommentError } from "../../../bytes/errors.js";
import { isFile } from "../../../files/paths.js";
import { stretchesOf, type Stretch } from "../../../source/line-markers.js";
import { findPragmas } from "../../../source/pragmas.js";
import type { Pragma } from "../../../source/preprocessor.js";
import { valuesOf } from "../../command-line/invocation.js";
import type { Driver } from "../../driver.js";
import type { SourcePlan } from "../plan.js";
import { isPiped, STDIN } from "../preprocess.js";

/** The macros by which a source tells MinGW from Visual C++. */
const NAMES_A_COMPILER = /\b(?:_MSC_\w+|_MSVC_LANG|__GNU[CG]\w*|__MINGW\w+|__clang\w*|__llvm__)\b/;
/** Visual Studio 2022. */
const VISUAL_CPP = ["_MSC_VER=1930", "_MSC_FULL_VER=193030705", "_MSC_EXTENSIONS=1", "_MT=1"];
/** By a macro of GCC's, those that Visual C++ has in its place. */
const COUNTERPARTS = new Map([
  ["__x86_64__", ["_M_X64=100", "_M_AMD64=100"]],
  ["__i386__", ["_M_IX86=600"]],
  ["__aarch64__", ["_M_ARM64=1"]],
  ["__cplusplus", ["_MSVC_LANG=__cplusplus"]],
]);
const DEFINITION = /^#(?:define (\w+)(\([^)]*\))? ?(.*)|undef (\w+))/gm;
const DIRECTIVE = /^[^#\w\n]*#(?:.*\\\r?\n)*.*/gm;
const INCLUDED_NAME = /#\s*include\s*[<"]([^>"]+)/;

const isPredefined = ({ path }: Stretch): boolean => path === "<built-in>" || /^<command.line>$/.test(path);

/** The macros that the compiler and its command line define, by name, as -D would spell them. */
function predefinedMacros(stretches: readonly Stretch[]): Map<string, string> {
  const macros = new Map<string, string>();
  for (const { text } of stretches.filter(isPredefined)) {
    for (const [, name, parameters = "", value, undefinedName = ""] of text.matchAll(DEFINITION)) {
      if (name === undefined) macros.delete(undefinedName);
      else macros.set(name, `${name}${parameters}=${value}`);
    }
  }
  return macros;
}

function asVisualCpp(macros: ReadonlyMap<string, string>): string[] {
  const kept = [...macros].filter(([name]) => !NAMES_A_COMPILER.test(name)).map(([, definition]) => definition);
  const counterparts = [...COUNTERPARTS].flatMap(([name, definitions]) => (macros.has(name) ? definitions : []));
  return [...VISUAL_CPP, ...counterparts, ...kept];
}

/** The directives of the user's files, in branches taken or not. */
function ownDirectives(driver: Driver, stretches: readonly Stretch[]): string[] {
  const paths = new Set(stretches.filter(({ isSystem }) => !isSystem).map(({ path }) => path));
  return [...paths].flatMap((path) => {
    const bytes = isFile(path) ? readFileSync(path) : driver.stdin;
    return bytes?.toString("latin1").match(DIRECTIVE) ?? [];
  });
}

/** By its path, the text of each system header that a user's file includes, with that of the headers inside it. */
function systemHeaders(stretches: readonly Stretch[]): Map<string, string> {
  const headers = new Map<string, string>();
  let outermost: string | undefined;
  for (const stretch of stretches) {
    if (stretch.isSystem && !isPredefined(stretch)) {
      outermost ??= stretch.path;
      headers.set(outermost, (headers.get(outermost) ?? "") + stretch.text);
    } else {
      outermost = undefined;
    }
  }
  return headers;
}

/** The names in `directives`, and those in the definitions that system headers give these, and so on. */
function namesThatMatter(directives: readonly string[], headers: Iterable<string>): Set<string> {
  const definitions = new Map<string, string>();
  for (const text of headers) {
    for (const [, name, , value = ""] of text.matchAll(DEFINITION)) {
      if (name !== undefined) definitions.set(name, value);
    }
  }
  const names = new Set(directives.join("\n").match(/\w+/g));
  for (const name of names) {
    for (const inner of definitions.get(name)?.match(/\w+/g) ?? []) names.add(inner);
  }
  return names;
}

/** Returns a new folder with the stand-ins, each under the name that the user's files include it by. */
function writeStandIns(driver: Driver, stretches: readonly Stretch[], directives: readonly string[]): string {
  const headers = systemHeaders(stretches);
  const names = namesThatMatter(directives, headers.values());
  const matters = (name: string): boolean => names.has(name) && !NAMES_A_COMPILER.test(name);
  const folded = (path: string): string => path.toLowerCase().replaceAll("\\", "/");
  const included = directives.flatMap((directive) => INCLUDED_NAME.exec(directive)?.[1] ?? []);
  const staysInFolder = included.map(folded).filter((name) => !name.includes(".."));

  const folder = driver.scratch("stand-ins");
  mkdirSync(folder);
  for (const [path, text] of headers) {
    const lines = [...text.matchAll(DEFINITION)].filter((match) => matters(match[1] ?? match[4] ?? ""));
    const standIn = ["#pragma once", ...lines.map(([line]) => line), ""].join("\n");
    for (const name of new Set(staysInFolder.filter((each) => folded(path).endsWith(`/${each}`)))) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), standIn, "latin1");
    }
  }
  return folder;
}

/** The pragmas of the source, and of the headers that `-include` puts before it. */
function readOwnFiles(driver: Driver, { source }: SourcePlan, defines: string[], standIns: string): Pragma[] {
  const { invocation } = driver;
  const includeDirs = [...valuesOf(invocation, /^(?:-I|-iquote|--include-directory=?)/), standIns];
  const forced = valuesOf(invocation, /^--?include(?:$|=|(?!-))/);
  const includes = forced.map((path) => `#include "${path}"\n`).join("");
  const main = isPiped(source) ? `#line 1 "${STDIN}"\n${driver.stdin?.toString()}` : `#include "${source.value}"\n`;
  // Named so, the text that includes them all is in the current folder, and is C until `defines` says otherwise.
  return findPragmas(Buffer.from(includes + main), { path: STDIN, includeDirs, defines }).pragmas;
}

/** Adds to the plan, as optional, the libraries that only Visual C++ would ask for. `output` is the compiler's pass. */
export function addGuardedLibraries(driver: Driver, plan: SourcePlan, output: Buffer): void {
  const stretches = Array.from(stretchesOf(output));
  const macros = predefinedMacros(stretches);
  if (!macros.has("_WIN32") || macros.has("_MSC_VER")) return;
  const directives = ownDirectives(driver, stretches);
  if (!directives.some((directive) => NAMES_A_COMPILER.test(directive))) return;

  let pragmas: Pragma[];
  try {
    pragmas = readOwnFiles(driver, plan, asVisualCpp(macros), writeStandIns(driver, stretches, directives));
  } catch (error) {
    if (!(error instanceof ObjcommentError)) throw error;
    plan.unread = `its pragmas behind _MSC_VER were not read: ${error.message}`;
    return;
  }
  const keyOf = (library: string): string => library.toLowerCase().replace(/\.lib$/, "");
  const known = new Set(plan.records.filter(({ kind }) => kind === "lib").map(({ text }) => keyOf(text)));
  for (const { kind, text, path, line, column } of pragmas) {
    if (kind !== "lib" || known.has(keyOf(text))) continue;
    known.add(keyOf(text));
    plan.records.push({ kind, text, place: { path, line, column }, optional: true });
  }
}
