// Microsoft's tools sign their output with a product ID and a build number: in an object's @comp.id symbol,
// and from there in the Rich header of the image. Microsoft does not document the IDs.
import { hex } from "../../bytes/errors.js";
import type { Collector } from "../../records/collector.js";
import type { CoffFile } from "./file.js";
import { absoluteSymbol } from "./symbols.js";

/** The `type` of the `compiler` record that comes from an object's @comp.id symbol. */
export const COMP_ID = "comp.id";

const PRODUCTS = new Map<number, string>();

/** Names consecutive IDs from `first`. An empty name skips one. */
function series(first: number, version: string, names: string[]): void {
  for (const [index, name] of names.entries()) {
    if (name !== "") PRODUCTS.set(first + index, `${name} ${version}`);
  }
}

/** Each mode of a compiler (plain, LTCG, PGO and so on) has one ID for C and one for C++. */
const pairs = (count: number): string[] => Array.from({ length: count }, () => ["C", "C++"]).flat();

function defineProducts(): void {
  series(0x02, "5.10", ["LINK", "CVTOMF"]);
  series(0x04, "6.00", ["LINK", "CVTOMF"]);
  series(0x06, "5.00", ["CVTRES"]);
  series(0x07, "11.00", ["Basic", "C"]);
  series(0x09, "12.00", ["Basic", "C", "C++"]);
  series(0x0c, "6.00", ["ALIASOBJ", "Visual Basic"]);
  series(0x0e, "6.13", ["MASM"]);
  series(0x0f, "7.10", ["MASM"]);
  series(0x12, "6.14", ["MASM"]);
  series(0x13, "5.12", ["LINK", "CVTOMF"]);
  series(0x15, "12.00", pairs(2));
  series(0x19, "7.00", ["IMPLIB", "CVTOMF"]);
  series(0x1b, "13.00", ["Basic", "C", "C++"]);
  series(0x2a, "6.15", ["MASM"]);
  series(0x2b, "13.00", pairs(1));
  series(0x2f, "12.00", ["Basic", ...pairs(3)]);
  series(0x3d, "7.00", ["LINK", "", "EXPORT", "MASM"]);
  series(0x45, "7.00", ["CVTRES"]);
  series(0x5a, "7.10", ["LINK", "CVTOMF", "EXPORT", "IMPLIB", "CVTRES"]);
  series(0x5f, "13.10", pairs(5));
  series(0x6d, "14.00", pairs(5));
  series(0x78, "8.00", ["LINK", "CVTOMF", "EXPORT", "IMPLIB", "CVTRES", "MASM", "ALIASOBJ"]);
  series(0x80, "14.00", [...pairs(1), "C++"]);
  series(0x83, "15.00", [...pairs(4), "C++", ...pairs(2)]);
  series(0x91, "9.00", ["LINK", "EXPORT", "IMPLIB", "CVTRES", "MASM", "ALIASOBJ"]);
  // From Visual Studio 2010 on, each release has the same two runs: its tools, and its compilers.
  for (const [tools, toolVersion, compilers, compilerVersion] of [
    [0x98, "10.00", 0xaa, "16.00"],
    [0xb5, "10.10", 0xbc, "16.10"],
    [0xc7, "11.00", 0xce, "17.00"],
    [0xd9, "12.00", 0xe0, "18.00"],
    [0xeb, "12.10", 0xf2, "18.10"],
    // Every release since Visual Studio 2015 shares these IDs, so only the build tells them apart.
    [0xfd, "14.x", 0x104, "19.x"],
  ] as const) {
    series(tools, toolVersion, ["ALIASOBJ", "CVTPGD", "CVTRES", "EXPORT", "IMPLIB", "LINK", "MASM"]);
    series(compilers, compilerVersion, [...pairs(3), "C++", ...pairs(2)]);
  }
}

/** `Microsoft C++ 16.00.40219`, or `Microsoft C++ 19.x build 30133`. */
export function describeTool(compId: number): string {
  if (PRODUCTS.size === 0) defineProducts();
  const id = compId >>> 16;
  const build = compId & 0xffff;
  const product = PRODUCTS.get(id);
  if (product === undefined) return `Microsoft tool ${hex(id)} build ${build}`;
  return product.endsWith(".x") ? `Microsoft ${product} build ${build}` : `Microsoft ${product}.${build}`;
}

/** Returns whether the object has an @comp.id. `origin` is where `file` starts in the collector's source. */
export function readCompId(found: Collector, file: CoffFile, origin: number): boolean {
  const value = absoluteSymbol(file, "@comp.id");
  if (!value) return false;
  const details = { type: COMP_ID, binary: true, text: describeTool(value.bytes.readUInt32LE(0)) };
  found.add("compiler", "@comp.id", origin + value.offset, value.bytes, details);
  return true;
}
