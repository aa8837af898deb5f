// An object with no code and no data, which changes nothing in a link. `emit` adds its records to one.
import { refused, usage } from "../bytes/errors.js";
import type { Source } from "../bytes/source.js";
import { isContainer, type Target } from "../formats/descriptor.js";
import { detectFormat, FORMATS, UNKNOWN } from "../formats/table.js";

const ALIASES: [RegExp, string][] = [
  [/^(i[3-6]86|x86|win32)$/, "x86"],
  [/^(x86_64|amd64|x64|win64)$/, "x86_64"],
  [/^(aarch64|arm64)$/, "aarch64"],
  [/^(arm|thumb)(v\w+)?eb$|^(arm|thumb)eb(v\w+)?$/, "armeb"],
  [/^(arm|thumb)(v\w+)?$/, "arm"],
  [/^riscv64/, "riscv64"],
  [/^riscv32/, "riscv32"],
];

function parseTarget(triple: string): Target {
  const [first = "", ...rest] = triple.toLowerCase().split("-");
  const architecture = ALIASES.find(([pattern]) => pattern.test(first))?.[1] ?? first.replace(/^ppc/, "powerpc");
  return { architecture, system: rest.join("-") };
}

export function emptyObjectFor(triple: string): Buffer {
  const target = parseTarget(triple);
  for (const format of FORMATS) {
    const bytes = isContainer(format) ? undefined : format.emptyObjectFor?.(target);
    if (bytes) return bytes;
  }
  const examples = "x86_64-linux-gnu, aarch64-linux-gnu, x86_64-pc-windows-msvc, arm64-apple-macos, wasm32 or omf";
  throw usage(`'${triple}' is no target that we know; give one like ${examples}, or use --like with an object`);
}

export function emptyObjectLike(source: Source): Buffer {
  const format = detectFormat(source);
  if (format.emptyObjectLike) return format.emptyObjectLike(source);
  if (isContainer(format)) {
    for (const { source: part } of format.members(source)) {
      if (!part) continue;
      const inner = detectFormat(part);
      if (inner !== UNKNOWN && !isContainer(inner) && inner.emptyObjectLike) return inner.emptyObjectLike(part);
    }
  }
  throw refused("it has no object to take after; use --target");
}
