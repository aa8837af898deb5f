// The paths that a compiler derives from its command line.
import { statSync } from "node:fs";
import { basename, extname, join } from "node:path";
import { isFile, windowsDevice } from "../../files/paths.js";
import { hasOption, type Argument, type Invocation } from "./invocation.js";

export const isNullDevice = (path: string): boolean => path === "/dev/null" || windowsDevice(path) !== undefined;

export const endsInSlash = (path: string): boolean => /[/\\]$/.test(path);

function objectExtension(invocation: Invocation): string {
  if (invocation.isCl) return ".obj";
  return hasOption(invocation, /^-emit-llvm$/) ? ".bc" : ".o";
}

/** Where `-c` puts the object of a source. */
export function objectPath(invocation: Invocation, source: Argument): string {
  const { isCl, output } = invocation;
  const name = basename(source.value, extname(source.value)) + objectExtension(invocation);
  if (!output) return name;
  if (isCl && endsInSlash(output)) return join(output, name);
  return isCl && extname(output) === "" ? `${output}.obj` : output;
}

/** The program that a MinGW link has just written. Most compilers add `.exe` to a name with no extension, not all. */
export function linkedProgram({ output = "a.exe" }: Invocation): string | undefined {
  const candidates = extname(output) === "" ? [`${output}.exe`, output] : [output];
  const newestFirst = candidates.filter(isFile).sort((a, b) => statSync(b).mtimeMs - statSync(a).mtimeMs);
  return newestFirst[0];
}

/** What `-ffile-prefix-map` makes of a path in `__FILE__`. The last option that fits decides. */
export function mappedPath({ args }: Invocation, path: string): string {
  for (const { words } of args.toReversed()) {
    const [, from, to] = /^-f(?:file|macro)-prefix-map=([^=]*)=(.*)/s.exec(words[0] ?? "") ?? [];
    if (from !== undefined && path.startsWith(from)) return to + path.slice(from.length);
  }
  return path;
}
