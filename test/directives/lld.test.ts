// Generated directive strings, one an object, go to lld-link in batches.
import fc from "fast-check";
import { expect } from "vitest";
import { clean, filter, splitDirectives } from "../../src/index.js";
import { MSVC, withDirectives } from "../support/binaries.js";
import { needs, workspace } from "../support/tools.js";

const GLUE = [" ", " ", "\t", "\n", "\r", "\0", '"', '"', '""', "\\", "\\\\", '\\"'];
const generate = (pieces, seed, numRuns) =>
  fc
    .sample(fc.array(fc.constantFrom(...pieces, ...GLUE), { maxLength: 12, size: "max" }), { seed, numRuns })
    .map((list) => list.join(""));

function link(space, objects, ...flags) {
  const names = objects.map((bytes, index) => (space.write(`${index}.obj`, bytes), `${index}.obj`));
  return space.attempt("lld-link", [
    "/errorlimit:0",
    "/entry:start",
    "/subsystem:console",
    "/out:a.exe",
    "main.o",
    ...flags,
    ...names,
  ]);
}
function linkSpace() {
  const space = workspace({ "main.c": "void evil(void) {} void start(void) {} void a(void) {}" });
  space.run("clang", MSVC, "-c", "main.c");
  return space;
}

needs("clang", "lld-link")("4,000 strings split as lld-link splits them", () => {
  const space = linkSpace();
  for (const seed of [1, 2, 3, 4]) {
    // No word is an option, so lld-link quotes each in an error. It sees a word up to its first NUL.
    const texts = generate(["a", "b:", "'", ",", "é"], seed, 1000);
    const expected = texts.flatMap((text, index) =>
      splitDirectives(text)
        .map((word) => word.split("\0")[0])
        .filter(Boolean)
        .map((word) => `${word} is not allowed in .drectve (${index}.obj)`),
    );
    const { stderr } = link(
      space,
      texts.map((text) => withDirectives(text)),
    );
    expect(expected.length).toBeGreaterThan(1000);
    expect(
      stderr
        .split("lld-link: error: ")
        .slice(1)
        .map((error) => error.trimEnd()),
    ).toEqual(expected);
  }
});

needs(
  "clang",
  "lld-link",
  "llvm-readobj",
)("nothing that the filter accepts makes lld-link act on another option", () => {
  const space = linkSpace();
  const pieces = [
    "/include:a",
    " /INCLUDE:",
    " -defaultlib:",
    '/def"ault"lib:a',
    "a",
    "/stack:4096",
    " -stack:4096",
    " /entry:evil",
    "/evil",
    "@file",
  ];
  const flags = ["/force:unresolved", "/nodefaultlib", "/brepro"];
  const outcome = (objects) => {
    const { status, stderr } = link(space, objects, ...flags);
    const header = space
      .run("llvm-readobj", "--file-headers", "a.exe")
      .match(/(AddressOfEntryPoint|SizeOfStackReserve).*/g);
    return { status, header, complaints: stderr.match(/.*(not allowed|unknown argument|error:).*/g) };
  };
  const plain = outcome([]);
  expect(outcome([withDirectives("/stack:4096")]).header).not.toEqual(plain.header);
  for (const seed of [5, 6, 7, 8]) {
    const objects = generate(pieces, seed, 1000).map((text) => withDirectives(text));
    const accepted = objects.filter((bytes) => filter(bytes).clean && filter(bytes).verdicts.length > 0);
    expect(accepted.length).toBeGreaterThan(20);
    expect(outcome(objects).complaints).not.toBeNull();
    expect(outcome(accepted)).toEqual(plain);
    expect(outcome(objects.map((bytes) => clean(bytes).bytes))).toEqual(plain);
  }
});

needs(
  "clang",
  "lld-link",
  "llvm-readobj",
  "llvm-lib",
)("/ENTRY, /STACK and /NODEFAULTLIB act before cleaning and not after", () => {
  const space = workspace({
    "a.c": `#pragma comment(linker, "/ENTRY:evil /STACK:4096 /export:f /NODEFAULTLIB:weak")
      #pragma comment(lib, "weak")
      void evil(void) {} int f(void) { return 1; } int mainCRTStartup(void) { return 2; }`,
    "weak.c": "int unused;",
  });
  space.sh(`clang ${MSVC} -c a.c weak.c && llvm-lib weak.o /out:weak.lib`);
  const linked = (object) => {
    const { stderr } = space.attempt("lld-link", [object, "/subsystem:console", "/verbose", "/out:a.exe"]);
    const report = space.run("llvm-readobj", "--file-headers", "--coff-exports", "a.exe");
    const field = (name) => Number(new RegExp(`${name}: (\\S+)`).exec(report)[1]);
    return {
      entry: field("AddressOfEntryPoint"),
      stack: field("SizeOfStackReserve"),
      read: stderr.includes("Reading weak.lib"),
      exports: report.includes("Name: f"),
    };
  };
  expect(linked("a.o")).toEqual({ entry: 0x1000, stack: 4096, read: false, exports: true });
  expect(space.cli("filter", "a.o").status).toBe(1);
  expect(space.cli("filter", "a.o", "-o", "b.o").status).toBe(0);
  expect(linked("b.o")).toEqual({ entry: 0x1020, stack: 1 << 20, read: true, exports: true });
  expect(space.run("llvm-readobj", "--coff-directives", "b.o")).toMatch(
    /Directive\(s\): +\/export:f \/DEFAULTLIB:weak.lib\n/,
  );
  expect(space.cli("filter", "b.o").status).toBe(0);
});
