// GNU strings is the judge.
import { describe, expect, test } from "vitest";
import { READ_SIZE } from "../../src/strings/window.js";
import { CLI, needs, which, workspace } from "../support/tools.js";
import { acrossReads, firstDifference, latin1, mixture, printed, seeded, SPELLINGS, streamed } from "./inputs.js";

const gnu = (space, args, options) => space.attempt("strings", args, options).bytes.toString("latin1");

function expectSame(space, args, options) {
  const theirs = space.attempt("strings", args, options);
  const ours = space.attempt(process.execPath, [CLI, "strings", ...args], options);
  const difference = firstDifference(ours.bytes.toString("latin1"), theirs.bytes.toString("latin1"));
  expect({ args, status: ours.status, difference }).toEqual({ args, status: theirs.status });
  expect(ours.stderr === "", args.join(" ")).toBe(theirs.stderr === "");
  return { ours, theirs };
}

const MIXED = seeded(mixture, 3200);
const SMALL = MIXED.subarray(0, 20_000);

describe.each(["s", "S", "l", "b", "L", "B"])("-e %s", (encoding) => {
  needs("strings")("seeded input", async () => {
    const space = workspace({ input: MIXED });
    expect(MIXED.length).toBeGreaterThan(READ_SIZE);
    for (const minLength of [1, 2, 4, 5, 33]) {
      const options = { encoding, minLength, radix: 10, allWhitespace: minLength % 2 === 1 };
      const expected = gnu(space, [options.allWhitespace ? "-wtd" : "-td", "-e", encoding, `-${minLength}`, "input"]);
      expect(expected).not.toBe("");
      expect(firstDifference(printed(space.path("input"), options), expected)).toBeUndefined();
      expect(firstDifference(await streamed(MIXED, [61, 509], { ...options, simd: false }), expected)).toBeUndefined();
    }
  });

  needs("strings")("runs that cross the end of a read at every byte, and one that spans several", () => {
    const spell = SPELLINGS[encoding];
    const piece = latin1(`${spell("abc")}\x01${spell("abcde")}`);
    const space = workspace({ input: Buffer.concat([acrossReads(piece), latin1(spell("ab").repeat(READ_SIZE))]) });
    expectSame(space, ["-tx", "-e", encoding, "input"]);
  });
});

/** GNU strings adds 2^32 to the offset of a string that starts right after a broken sequence. */
const withoutOverflow = (output) => output.replace(/^4\d{9}(?= )/gm, (offset) => String(offset % 2 ** 32).padStart(7));

needs("strings")("-U in each mode", () => {
  const basic = SMALL.map((byte) => (byte >= 0xf0 ? 0xe1 : byte));
  const space = workspace({ all: SMALL, basic, edges: acrossReads(Buffer.from("aé€\0a€é😀é")) });
  for (const [unicode, file] of [
    ["default", "all"],
    ["invalid", "all"],
    ["hex", "all"],
    ["hex", "edges"],
    ["escape", "basic"],
  ]) {
    for (const minLength of [1, 4]) {
      const expected = withoutOverflow(gnu(space, ["-td", "-U", unicode, `-${minLength}`, file]));
      expect(firstDifference(printed(space.path(file), { unicode, minLength, radix: 10 }), expected)).toBeUndefined();
    }
  }
  for (const mode of ["d", "i", "x", "e", "h", "highlight"]) expectSame(space, ["-el", "-U", mode, "basic"]);
  // Of each multi-byte character, GNU's `locale` prints only the first byte.
  const leadsOnly = printed(SMALL, { unicode: "locale" }).replace(/[\x80-\xbf]/g, "");
  expect(firstDifference(leadsOnly, gnu(space, ["-Ul", "all"]))).toBeUndefined();
});

test("-U is right where GNU strings is not", () => {
  const space = workspace({ input: Buffer.concat([Buffer.from("aé€😀"), latin1("\xc3next")]) });
  expect(space.objcomment("strings", "-Ue", "-td", "input")).toBe("      0 a\\u00e9\\u20ac\\U0001f600\n     11 next\n");
  expect(space.objcomment("strings", "-Ul", "input")).toBe("aé€😀\nnext\n");
});

needs("strings")("-e all is GNU's two passes, merged by offset", async () => {
  const space = workspace({ input: MIXED });
  for (const [encoding, narrow, minLength] of [
    ["all", "s", 4],
    ["all", "s", 1],
    ["allS", "S", 2],
  ]) {
    const lines = (each) => gnu(space, ["-td", "-e", each, `-${minLength}`, "input"]).match(/[^\n]*\n/g);
    const expected = [...lines(narrow), ...lines("l")].sort((a, b) => a.slice(0, 7) - b.slice(0, 7)).join("");
    const options = { encoding, minLength, radix: 10 };
    expect(firstDifference(printed(MIXED, options), expected)).toBeUndefined();
    expect(firstDifference(await streamed(MIXED, [3, 61, 509], options), expected)).toBeUndefined();
  }
});

needs("strings")("each spelling of the command line", () => {
  const space = workspace({
    a: SMALL,
    "b c": "another file",
    "-f": "named like a flag",
    empty: "",
    flags: `-t x\r\n'-s' "<\\"'>"\t@more b\\ c`,
    more: "-f -s '' -n6\n",
    loop: "@loop",
  });
  const lines = `a|a a empty|-fwo a|-afn8 -tx a|-10 a|-010 a|-6 -n2 a|-n 0x9 a|-n +6 a|-n 99999999 a|-n 4294967297 a|a -eS -s:
    |--all --print-file-name --bytes=7 --radix d --encoding=l --output-separator=, --include-all-whitespace a
    |--by 6 --i --u=x --o= --d a|-T elf64-x86-64 a|-tx -o a|-- -f|- a|@flags a|@empty a|@missing a|-ez -Ux a
    |-n 0 a|-0 a|-n x a|-n 08 a|-a6 a|a -n|a --radix|--all=1 a|--zz a|-q a|-e z a|-t z a|-U z a|-|@.|@loop`;
  for (const line of lines.split("|")) expectSame(space, line.trim().split(" "));
  expectSame(space, ["a", "-6"], { env: { POSIXLY_CORRECT: "1" } });
  expectSame(space, ["-fd", "-tx"], { input: MIXED });
});

needs("strings")("a bad file gets GNU's message, and the others go on", () => {
  const space = workspace({ a: "some text", "folder/b": "" });
  space.sh("ln -s loop loop");
  const { ours, theirs } = expectSame(space, ["missing", "a", "folder", "a/b", "loop", "", "a"]);
  expect(ours.stderr.replace(/^objcomment:/gm, "strings:")).toBe(theirs.stderr);
  expect(ours.stdout).toBe("some text\nsome text\n");
});

needs("strings", "/proc/self/cmdline")("names and separators that are not UTF-8 keep their bytes", () => {
  const space = workspace();
  const run = (tool) => space.attempt("sh", ["-c", `${tool} -f -s "$(printf '\\377')" caf*`]).bytes;
  space.sh(`echo some text > "$(printf 'caf\\351')"`);
  expect(run(`'${process.execPath}' '${CLI}' strings`)).toEqual(run("strings"));
  expect(run("strings")).toEqual(latin1("caf\xe9: some text\xff"));
});

needs(
  "strings",
  "gcc",
  "x86_64-w64-mingw32-gcc",
  "ar",
)("real objects, programs and libraries, with and without -d", () => {
  const space = workspace({
    "a.c": `char d[] = "in data"; const void *w = L"wide text"; int main(void) { return *"in rodata" + *d; }`,
    text: "no object",
  });
  space.sh(`gcc -g -c a.c && gcc a.o -o elf && ar rc lib.a a.o
    x86_64-w64-mingw32-gcc -g -c a.c -o a.obj && x86_64-w64-mingw32-gcc a.obj -o pe.exe; head -c 3000 elf > cut`);
  const files = ["a.o", "elf", "lib.a", "a.obj", "pe.exe", "text", "cut", which("gcc")];
  for (const flags of ["-a", "-d", "-dn1", "-del", "-deL", "-deS"]) expectSame(space, ["-ftx", flags, ...files]);
  expectSame(space, ["-d", "-Ux", "-tx", "elf", "pe.exe"]);
  expectSame(space, ["-d", "elf", "-", "elf"]);
  expect(space.objcomment("strings", "-d", "elf")).not.toContain("GCC:");
});

needs("strings", "gcc")("-d follows the section table where that is not in file order", () => {
  const space = workspace({ "a.s": `.section .one,"a"\n.asciz "first"\n.section .two,"a"\n.asciz "second"\n` });
  space.run("gcc", "-c", "a.s");
  const object = space.read("a.o");
  const header = (index) => object.subarray(Number(object.readBigUInt64LE(0x28)) + 64 * index).subarray(0, 64);
  const one = Buffer.from(header(4));
  header(5).copy(header(4));
  one.copy(header(5));
  space.write("a.o", object);
  expect(expectSame(space, ["-d", "a.o"]).ours.stdout).toBe("second\nfirst\n");
});
