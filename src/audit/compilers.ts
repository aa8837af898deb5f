// Reads the tool and version out of a `compiler` record.

/** How each tool that a policy can name writes its version, once remarks in brackets are gone. */
const TOOLS = {
  gcc: /^GCC: +(\d[\d.]*)/,
  // Before clang, because rustc's bitcode is signed `LLVM 22.1.2-rust-1.95.0-stable`.
  rustc: /(?:\brustc version |^LLVM [\d.]+-rust-)(\d[\d.]*)/,
  clang: /(?:\bclang version |^LLVM ?)(\d[\d.]*)/,
  msvc: /^Microsoft (?:C|C\+\+|C Compiler Version) (\d[\d.]*)/,
  nasm: /^The Netwide Assembler (\d[\d.]*)/,
  lld: /\bLLD (\d[\d.]*)/,
  mold: /^mold (\d[\d.]*)/,
} as const;

export type Tool = keyof typeof TOOLS;
export const TOOL_NAMES = Object.keys(TOOLS) as Tool[];

/** A part is null where the record does not give it, as in `19.x build 30133`. */
type Version = (number | null)[];

const numbers = (version: string): number[] => version.split(".").filter(Boolean).map(Number);

export function identifyCompiler(text: string): { tool: Tool; version: Version } | undefined {
  const plain = text.slice(0, 400).replace(/\([^()]*\)/g, "");
  for (const tool of TOOL_NAMES) {
    const digits = TOOLS[tool].exec(plain)?.[1];
    if (digits === undefined) continue;
    const build = /\.x build (\d+)/.exec(plain)?.[1];
    return { tool, version: build === undefined ? numbers(digits) : [...numbers(digits), null, Number(build)] };
  }
  return undefined;
}

/** The first build of each release of Microsoft's compiler 19, by minor version. */
// prettier-ignore
const FIRST_BUILDS = [
  [10, 25017], [11, 25506], [12, 25830], [13, 26128], [14, 26428], [15, 26726], [16, 27023], [20, 27508], [21, 27702],
  [22, 27905], [23, 28105], [24, 28314], [25, 28610], [26, 28805], [27, 29110], [28, 29333], [29, 30037], [30, 30705],
  [31, 31104], [32, 31328], [33, 31629], [34, 31933], [35, 32215], [36, 32532], [37, 32822], [38, 33130], [39, 33519],
  [40, 33808], [41, 34120], [42, 34433], [43, 34808],
] as const;

function isBeforeMinor(build: number, minor: number): boolean | undefined {
  const first = FIRST_BUILDS.find(([each]) => each >= minor)?.[1];
  if (first !== undefined) return build < first;
  return FIRST_BUILDS.some(([, each]) => build < each) || undefined;
}

/** Undefined if the record leaves out the part that would decide. */
export function isOlder(version: Version, minimum: string): boolean | undefined {
  const wanted = numbers(minimum);
  for (const [index, least] of wanted.entries()) {
    const part = version[index];
    if (part === undefined || part === null) {
      // Microsoft's build numbers rise through a major version, so one can stand in for the minor.
      if (least === 0 || (part === null && index < wanted.length - 1)) continue;
      return part === null ? isBeforeMinor(version[index + 1] ?? 0, least) : undefined;
    }
    if (part !== least) return part < least;
  }
  return false;
}
