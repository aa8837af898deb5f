import { expect, test } from "vitest";
import { inspect } from "../../src/index.js";
import { listed } from "../support/binaries.js";
import { jsonLines, needs, sample, workspace } from "../support/tools.js";
import { counted, custom, HEADER, MODULE, OBJECT, section } from "./support.js";

const module = (...sections) => Buffer.concat([HEADER, ...sections]);

test("a module and an object have their imports, producers and our records", () => {
  expect(inspect(MODULE)).toMatchObject([{ format: "wasm", type: "executable", machine: "wasm32", complete: true }]);
  expect(inspect(OBJECT)).toMatchObject([{ type: "object", complete: true }]);
  expect(listed(MODULE)).toEqual([
    "import host",
    "exestr @(#)hello.c 1.0",
    "user a sample",
    "copyright (c) Example",
    "exestr @(#)hello 1.2.3",
    expect.stringMatching(/^compiler .*clang 19\./),
    'other {"name":"hello","version":"1.2.3"}',
  ]);
  for (const { offset, size, raw, type, loaded } of inspect(MODULE)[0].records) {
    expect(loaded).toBe(false);
    if (type !== "processed-by") expect(MODULE.toString("utf8", offset, offset + size)).toBe(raw);
  }
});

test("imports of every kind give the modules that Node's engine lists, in order and once each", async () => {
  const wabt = await (await import("wabt")).default();
  const text = `(module
    (import "z" "f" (func (param i32)))
    (import "table" "t" (table 1 300 funcref))
    (import "z" "g" (global (mut i64)))
    (import "tag" "e" (tag (param i32)))
    (import "mémoire" "m" (memory 1 200 shared))
    (import "" "" (func))
    (import "last" "f" (func)))`;
  // wabt reads its source as bytes.
  const parsed = wabt.parseWat("a.wat", new TextEncoder().encode(text), { exceptions: true, threads: true });
  const bytes = parsed.toBinary({}).buffer;
  const theirs = new Set(WebAssembly.Module.imports(new WebAssembly.Module(bytes)).map(({ module: name }) => name));
  expect(theirs.size).toBe(6);
  expect(listed(bytes)).toEqual([...theirs].map((name) => `import ${name}`));
});

test("a typed reference is passed over, and an import of an unknown kind leaves the module incomplete", () => {
  const imports = (...descriptions) =>
    module(
      section(
        2,
        [descriptions.length],
        ...descriptions.flatMap((description, index) => [counted(`m${index}`), counted("x"), description]),
      ),
    );
  expect(listed(imports([3, 0x63, 0x80, 0x01, 0], [1, 0x64, 0x70, 0, 1], [0, 0]))).toHaveLength(3);
  expect(inspect(imports([9, 0], [0, 0]))).toMatchObject([
    { complete: false, fault: { cause: "opaque" }, problems: ["the import at 0x10 is of kind 0x9, which is not read"] },
  ]);
});

needs(
  "clang",
  "wasm-ld",
  "obj2yaml",
)("producers, a side module's libraries and a 64-bit memory agree with obj2yaml", () => {
  const space = workspace({ "a.c": "int a(void) { return 1; }", "b.c": "int a(void); int b(void) { return a(); }" });
  space.sh(`clang --target=wasm64-unknown-emscripten -fPIC -fvisibility=default -g -c a.c b.c
    wasm-ld -mwasm64 -shared --experimental-pic a.o -o liba.so
    wasm-ld -mwasm64 -shared --experimental-pic b.o liba.so -o libb.so`);
  const yaml = space.run("obj2yaml", "libb.so");
  const [, name, version] = /Tools:\n.*Name: +(.*)\n.*Version: +'?([^'\n]*)/.exec(yaml);
  expect(yaml).toMatch(/Needed:\n +- liba\.so[^]*IS_64[^]*Languages:\n.*Name: +C11/);
  expect(inspect(space.path("libb.so"))).toMatchObject([{ type: "shared", machine: "wasm64", complete: true }]);
  expect(listed(space.path("libb.so"))).toEqual([
    "import liba.so",
    "import env",
    "other C11",
    `compiler ${name} ${version}`,
  ]);
});

test("the older dylink section names a side module's libraries too", () => {
  const sizes = [0x80, 1, 2, 0, 0];
  const bytes = module(custom("dylink", sizes, [2], counted("libb.so"), counted("liba.so")));
  expect(inspect(bytes)).toMatchObject([{ type: "shared", complete: true }]);
  expect(listed(bytes)).toEqual(["import libb.so", "import liba.so"]);
  expect(inspect(module(custom("dylink", sizes)))).toMatchObject([{ type: "shared", complete: true, records: [] }]);
});

test.each([
  [HEADER.subarray(0, 6), "header at 0x0 ends at 0x8, past the end of the file (0x6)"],
  [module(Buffer.of(10, 0xff, 0xff, 0xff, 0xff, 0x0f)), "code section at 0xe ends at 0x10000000d, past the end"],
  [module(Buffer.of(1, 0x80, 0x80, 0x80, 0x80, 0x80, 0)), "a number in a section header has over 5 bytes (at 0x9)"],
  [module(Buffer.of(77, 0)), "77 is not the id of a section (at 0x8)"],
  [module(section(0, [9, 0x61])), "a custom section ends inside its name (at 0xa)"],
  [module(section(2, [0xff, 0xff, 0xff, 0xff, 0x0f])), "section import ends inside a field (at 0xf)"],
  [module(custom("producers", [0xff, 0xff, 0x7f])), "section producers ends inside a field (at 0x17)"],
  [module(section(2, [0], counted("env"), counted("f"), [0, 0])), "section import holds more than it counts (at 0xb)"],
  [module(custom("producers", [0], counted("sdk"), [0])), "section producers holds more than it counts (at 0x15)"],
  [
    module(custom("dylink.0", section(2, [0], counted("a.so")))),
    "section dylink.0 holds more than it counts (at 0x16)",
  ],
])("damage %# names its offset and cause", (bytes, problem) => {
  expect(inspect(bytes)).toMatchObject([
    { complete: false, fault: { cause: "damaged" }, problems: [expect.stringContaining(problem)] },
  ]);
});

test("damage in one section does not hide the records of another", () => {
  expect(listed(module(custom("producers", [1]), custom("objcomment", "\x1e\x15kept\0")))).toEqual(["user kept"]);
});

test("strings names the sections, and only the data is loaded", () => {
  const lines = jsonLines(workspace().objcomment("strings", "--json", sample("wasm/hello.wasm")));
  const placeOf = (wanted) => lines.find(({ text }) => text.includes(wanted));
  expect(placeOf("hello, world")).toMatchObject({ section: "data", loaded: true });
  expect(placeOf("(c) Example")).toMatchObject({ section: "objcomment", loaded: false, kind: "copyright" });
});
