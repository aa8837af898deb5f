// Reads the tool and version out of a `compiler` record, and compares that with a policy's minimum.

interface ToolSigns {
  /** How the tool writes its version, once remarks in brackets are gone. The version is the first group. */
  pattern: RegExp;
  /** Its minor version is a decimal fraction, so 5.02 comes before 5.1. */
  isDecimal?: true;
}

/** The tools that a policy can name. */
const TOOLS = {
  gcc: { pattern: /^GCC: +(\d[\d.]*)/ },
  // Before clang, because rustc's bitcode is signed `LLVM 22.1.2-rust-1.95.0-stable`.
  rustc: { pattern: /(?:\brustc (?:version )?|^LLVM [\d.]+-rust-)(\d[\d.]*)/ },
  clang: { pattern: /(?:\bclang (?:version )?|^LLVM ?)(\d[\d.]*)/ },
  msvc: { pattern: /^Microsoft +(?:C|C\+\+|C Compiler Version|Optimizing Compiler) (\d[\d.]*)/ },
  nasm: { pattern: /^The Netwide Assembler (\d[\d.]*)/ },
  lld: { pattern: /\bLLD (\d[\d.]*)/ },
  mold: { pattern: /^mold (\d[\d.]*)/ },
  go: { pattern: /^(?:devel |Go cmd\/compile )?go(\d[\d.]*)/ },
  borland: { pattern: /\b(?:Borland|Turbo) C(?:\+\+)? +(\d[\d.]*)/, isDecimal: true },
  tasm: { pattern: /^Turbo Assembler +Version (\d[\d.]*)/, isDecimal: true },
  delphi: { pattern: /^Delphi Pascal V(\d[\d.]*)/, isDecimal: true },
  // One compiler under three names, whose version numbers run on.
  digitalmars: { pattern: /^(?:Zortech|Symantec|Digital Mars) C(?:\/C)?(?:\+\+)? *(\d[\d.]*)/, isDecimal: true },
  watcom: { pattern: /^(?:Open )?Watcom\b.*?\b(\d+\.\d+)/i, isDecimal: true },
} satisfies Record<string, ToolSigns>;

export type Tool = keyof typeof TOOLS;
export const TOOL_NAMES = Object.keys(TOOLS) as Tool[];

/** A part is null where the record does not give it, as in `19.x build 30133`. */
type Version = (number | null)[];

export interface Compiler {
  tool: Tool;
  version: Version;
}

/** A version is near the start of its record, and a pattern is spared the rest of a long one. */
const SEARCHED_LENGTH = 400;

/** Microsoft's 16-bit compilers sign an object with this and no version. The last of them was 8.00. */
const MICROSOFT_16_BIT = "MS C";
const LAST_16_BIT_MAJOR = 8;

function numbers(version: string, tool?: Tool): number[] {
  const parts = version.split(".").filter(Boolean);
  const isDecimal = tool !== undefined && "isDecimal" in TOOLS[tool];
  return parts.map((part, index) => Number(isDecimal && index === 1 ? part.padEnd(2, "0") : part));
}

/** The text without what stands in brackets, where a vendor puts its own version and the source that it built from. */
export function withoutRemarks(text: string): string {
  return text.replace(/\([^()]*\)/g, "");
}

function versionOf(tool: Tool, digits: string, text: string): Version {
  const version = numbers(digits, tool);
  const build = /\.x build (\d+)/.exec(text)?.[1];
  if (build !== undefined) return [...version, null, Number(build)];
  // `go1.20` is 1.20.0, and `go1.21rc2` comes before 1.21.0.
  if (tool === "go" && version.length === 2) return [...version, /\d(rc|beta)\d/.test(text) ? -1 : 0];
  return version;
}

export function identifyCompiler(record: string): Compiler | undefined {
  if (record === MICROSOFT_16_BIT) return { tool: "msvc", version: [] };
  // In CodeView, rustc names itself in a remark: `clang LLVM (rustc version 1.63.0)`.
  const text = withoutRemarks(record.slice(0, SEARCHED_LENGTH).replace("(rustc version", "rustc version"));
  for (const tool of TOOL_NAMES) {
    const digits = TOOLS[tool].pattern.exec(text)?.[1];
    if (digits !== undefined) return { tool, version: versionOf(tool, digits, text) };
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

/** Microsoft's build numbers rise through a major version, so one can stand in for the minor. */
function isBeforeMinor(build: number, minor: number): boolean | undefined {
  const first = FIRST_BUILDS.find(([each]) => each >= minor)?.[1];
  if (first !== undefined) return build < first;
  // The minor is later than the table, so only a build from before the table's last release is surely older.
  return FIRST_BUILDS.some(([, each]) => build < each) ? true : undefined;
}

/** Undefined if the record leaves out the part that would decide. `tool` says how to read `minimum`. */
export function isOlder(version: Version, minimum: string, tool?: Tool): boolean | undefined {
  const wanted = numbers(minimum, tool);
  if (version.length === 0 && (wanted[0] ?? 0) > LAST_16_BIT_MAJOR) return true;
  for (const [index, least] of wanted.entries()) {
    const part = version[index];
    if (typeof part === "number") {
      if (part !== least) return part < least;
    } else if (least > 0) {
      if (part === undefined) return undefined;
      // Where the minimum has a build too, the two builds decide.
      if (index === wanted.length - 1) return isBeforeMinor(version[index + 1] ?? 0, least);
    }
  }
  return false;
}
