import { expect, test } from "vitest";
import { findStrings } from "../../src/index.js";
import { CLI, jsonLines, needs, workspace } from "../support/tools.js";
import { latin1, mixture, printed, seeded } from "./inputs.js";

const linesOf = (space, ...args) => jsonLines(space.objcomment("strings", "--json", ...args));
const holding = (lines, text) => lines.find((line) => line.text.includes(text));

needs(
  "gcc",
  "ar",
  "readelf",
)("ELF: the member, section, loadedness and record kind", () => {
  const space = workspace({ "a.c": '#ident "built by us"\nconst char shown_symbol[] = "in memory";', "b.c": "int b;" });
  space.sh("gcc -c a.c b.c && ar rc lib.a b.o a.o");
  const lines = linesOf(space, "lib.a");
  expect(holding(lines, "in memory")).toEqual({
    schema: 1,
    path: "lib.a",
    offset: space.read("lib.a").indexOf("in memory"),
    encoding: "ascii",
    member: "a.o",
    section: ".rodata",
    loaded: true,
    kind: null,
    text: "in memory",
    size: 9,
  });
  expect(holding(lines, "built by")).toMatchObject({ section: ".comment", loaded: false, kind: "exestr" });
  expect(lines.filter((line) => line.kind === "compiler").map((line) => line.member)).toEqual(["b.o", "a.o"]);
  const symbols = lines.filter((line) => line.text === "shown_symbol");
  expect(symbols.map(({ member, section }) => [member, section])).toEqual([
    [null, null],
    ["a.o", ".strtab"],
  ]);
  const [, rodata] = /\.rodata +PROGBITS +\w+ (\w+)/.exec(space.run("readelf", "-SW", "a.o"));
  expect(linesOf(space, "-d", "a.o")[0]).toMatchObject({ offset: parseInt(rodata, 16), member: null });

  const fromLibrary = [...findStrings(space.read("lib.a"))];
  expect(fromLibrary.map((found) => ({ schema: 1, path: "lib.a", ...found, more: undefined }))).toEqual(lines);
});

needs("clang")("COFF: a directive is a record, and -e all finds UTF-16", () => {
  const space = workspace({ "a.c": '#pragma comment(lib, "ws2_32")\nconst void *title = L"wide title";' });
  space.run("clang", "--target=x86_64-pc-windows-msvc", "-c", "a.c", "-o", "a.obj");
  const lines = linesOf(space, "-e", "all", "a.obj");
  expect(holding(lines, "ws2_32")).toMatchObject({ section: ".drectve", loaded: false, kind: "lib" });
  expect(holding(lines, "wide title")).toMatchObject({ encoding: "utf-16le", section: ".rdata", loaded: true });
});

needs("gcc", "ar")("damage is reported, and the text is still printed", () => {
  const space = workspace({ "a.c": 'const char text[] = "still here";' });
  space.sh("gcc -c a.c && ar rc lib.a a.o");
  for (const name of ["a.o", "lib.a"]) {
    space.write("cut", space.read(name).subarray(0, -200));
    const { stdout, stderr, status } = space.cli("strings", "--json", "cut");
    expect(holding(jsonLines(stdout), "still here")).toMatchObject({ section: null, loaded: null });
    expect(stderr).toMatch(/^objcomment: cut.*past the end.*some labels may be missing\n$/);
    expect(status).toBe(0);
  }
});

test("the lines hold the same strings as the text output", () => {
  const input = Buffer.concat([seeded(mixture, 200), Buffer.alloc(700_000, '"\\\tx')]);
  const lines = linesOf(workspace({ input }), "-e", "all", "-w", "input");
  const text = lines.map((line) => `${String(line.offset).padStart(7)} ${line.text}\n`).join("");
  expect(text === printed(input, { encoding: "all", allWhitespace: true, radix: 10 })).toBe(true);
  expect(lines.at(-1).offset + lines.at(-1).size).toBe(input.length);
});

test("the command's own JSON writer decodes as the library does", () => {
  const edges = [0x41, 0x7f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xa8, 0xbf, 0xc0];
  const sequences = Array.from({ length: 128 }, (_, lead) =>
    edges.flatMap((second) => [[], [0xa8], [0x41], [0xbf, 0x80]].flatMap((rest) => [0x80 + lead, second, ...rest, 0])),
  );
  const input = Buffer.concat([Buffer.from(sequences.flat()), seeded(mixture, 100)]);
  const output = workspace({ input }).objcomment("strings", "--json", "-e", "allS", "-n1", "input");
  const found = [...findStrings(input, { encoding: "allS", minLength: 1 })];
  expect(jsonLines(output)).toEqual(found.map((each) => ({ schema: 1, path: "input", ...each, more: undefined })));
  expect(output).not.toMatch(/[\x7f-\x9f\u2028]/);
});

test("8-bit text keeps its bytes, and no control character is printed raw", () => {
  const input = Buffer.concat([latin1("@(#)caf\xe9 \x80\0"), Buffer.from("@(#)café\x1b\u009b")]);
  const { stdout } = workspace().attempt(process.execPath, [CLI, "strings", "--json", "--what"], { input });
  expect(stdout).not.toMatch(/[\x1b\x9b]/);
  expect(jsonLines(stdout).map(({ text, bytes, loaded }) => [text, bytes, loaded])).toEqual([
    ["café €", "636166e92080", null],
    ["café\x1b\u009b", undefined, null],
  ]);
});
