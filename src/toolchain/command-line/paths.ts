// The paths that a compiler derives from its command line.
import { basename, extname, join } from "node:path";
import { windowsDevice } from "../../files/paths.js";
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

/** Where a MinGW link may put its program. Most compilers add `.exe` to a name with no extension, but not all. */
export function programPaths({ output = "a.exe" }: Invocation): string[] {
  if (isNullDevice(output)) return [];
  return extname(output) === "" ? [`${output}.exe`, output] : [output];
}

/** What `-ffile-prefix-map` makes of a path in `__FILE__`. The last option that fits decides. */
export function mappedPath({ args }: Invocation, path: string): string {
  for (const { words } of args.toReversed()) {
    const [, from, to] = /^-f(?:file|macro)-prefix-map=([^=]*)=(.*)/s.exec(words[0] ?? "") ?? [];
    if (from !== undefined && path.startsWith(from)) return to + path.slice(from.length);
  }
  return path;
}
