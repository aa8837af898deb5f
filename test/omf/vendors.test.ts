// What Digital Mars, Borland and others write. Each shape here is one that their libraries have.
import { expect, test } from "vitest";
import { add, emit, inspect, remove } from "../../src/index.js";
import { listed, sampleBytes } from "../support/binaries.js";
import { needs, workspace } from "../support/tools.js";

const bytesOf = (...parts) =>
  Buffer.concat(parts.map((part) => (typeof part === "string" ? Buffer.from(part, "latin1") : Buffer.from(part))));
const u16 = (value) => [value & 0xff, value >> 8];
const name = (text) => bytesOf(text.length > 255 ? [0xff, 0, ...u16(text.length)] : [text.length], text);

function record(type, ...parts) {
  const body = bytesOf(...parts);
  const bytes = bytesOf([type], u16(body.length + 1), body);
  return bytesOf(bytes, [-bytes.reduce((sum, byte) => sum + byte) & 0xff]);
}
const coment = (commentClass, ...parts) => record(0x88, [0, commentClass], ...parts);
const module = (header, ...records) => bytesOf(record(0x80, name(header)), ...records, record(0x8a, [0]));
const paged = (bytes) => bytesOf(bytes, Buffer.alloc(-bytes.length & 15));

/** As Borland's linker writes one: no dictionary, and an end record of four bytes. */
const library = (...modules) => bytesOf(paged(Buffer.of(0xf0, 13, 0)), ...modules.map(paged), [0xf1, 1, 0, 0]);

const USER = [{ kind: "user", text: "u".repeat(40) }];

test.each([255, 256, 267, 400, 900])("a name of %i bytes is read wherever a name can be", (length) => {
  const long = "?".padEnd(length, "A");
  const object = module(
    long,
    coment(0xa0, [1, 0], name(long), name("REAL.DLL"), [0]),
    coment(0xa0, [2, 0x80], name(long), name(`${long}i`), u16(7)),
    coment(0xe9, [0, 0, 0x21, 0], name(long)),
    record(0x96, name(long), name("CODE")),
  );
  const records = [
    "import REAL.DLL",
    `linker /EXPORT:${long}=${long}i,@7`,
    `other dependency: ${long} (1980-01-01 00:00:00)`,
  ];
  expect([inspect(object)[0].problems, listed(object)]).toEqual([[], records]);
  const named = module("m", coment(0xa3, name(`${long}m`)));
  expect(inspect(library(object, named)).map(({ member }) => member)).toEqual([null, long, `${long}m`]);

  // The long name is one name: ours are the third to the fifth.
  const { bytes } = add(object, [{ kind: "copyright", text: "c" }]);
  expect(Buffer.from(bytes).includes(record(0x98, [0x28], u16(4), [3, 4, 5]))).toBe(true);
});

test("a long symbol is written in Digital Mars's form with a warning, and is known among the externals", () => {
  const [old, fresh] = ["o".repeat(300), "f".repeat(256)];
  const object = module("m", record(0x8c, name(old), [0]));
  const options = [`/EXPORT:${fresh}`, `/INCLUDE:${old}`, `/INCLUDE:${fresh}`];
  const { bytes, notes } = add(
    object,
    options.map((text) => ({ kind: "linker", text })),
  );
  expect(Buffer.from(bytes)).toEqual(
    module(
      "m",
      coment(0xa0, [2, 0], name(fresh), [0]),
      coment(0xda, `/INCLUDE:${old}`),
      record(0x8c, name(old), [0]),
      record(0x8c, name(fresh), [0]),
      coment(0xda, `/INCLUDE:${fresh}`),
    ),
  );
  expect(notes).toContainEqual(expect.stringMatching(/^warning: .*Digital Mars/));
  expect(Buffer.from(remove(bytes, { kinds: ["linker"] }).bytes)).toEqual(object);
});

test.each([
  ["\x1cTurbo Assembler  Version 5.2", "Turbo Assembler  Version 5.2"],
  ["Turbo Assembler  Version 2.5", "Turbo Assembler  Version 2.5"],
  ["\x0fBorland C++ 5.5\0", "Borland C++ 5.5"],
  ["Symantec C++6.01a4\0", "Symantec C++6.01a4"],
])("the translator %j is a compiler, and can be removed or replaced", (spelling, text) => {
  const object = module("m", coment(0, spelling));
  expect(inspect(object)[0].records).toMatchObject([{ kind: "compiler", text, offset: object.indexOf(text) }]);
  expect(Buffer.from(remove(object, { kinds: ["compiler"] }).bytes)).toEqual(module("m"));
  expect(listed(add(object, [{ kind: "compiler", text: "new" }], { replace: true }).bytes)).toEqual(["compiler new"]);
});

needs("nasm")("nasm's translator comment has the version that nasm reports", () => {
  const space = workspace({ "a.asm": "segment code\n" });
  space.run("nasm", "-f", "obj", "a.asm");
  const [, version] = /version (\S+)/.exec(space.run("nasm", "-v"));
  expect(listed(space.path("a.obj"), "compiler")).toEqual([`compiler The Netwide Assembler ${version}`]);
});

test("zeros are neither a compiler nor a copyright", () => {
  const object = module("m", coment(0, [0, 0, 0]), coment(1, [0, 0]), coment(1, "(c) Intel"));
  expect(listed(object)).toEqual(["other 000000", "other padding: 0000", "copyright (c) Intel"]);
});

test("Borland's class FB names libraries, objects and resources, and only the libraries can be removed", () => {
  const others = [coment(0xfb, "\x08System.obj\0"), coment(0xfb, "\x09Form.dfm\0"), coment(0xfb, "\x0aUnit1\0")];
  const object = module("m", coment(0xfb, "\x08memmgr.LIB\0"), ...others);
  expect(listed(object)).toEqual([
    "lib memmgr.LIB",
    "other linked object: System.obj",
    "other linked resource: Form.dfm",
    "other unit: Unit1",
  ]);
  expect(add(object, [{ kind: "lib", text: "memmgr" }]).changed).toBe(false);
  expect(Buffer.from(remove(object, { kinds: ["lib"] }).bytes)).toEqual(module("m", ...others));
});

test("a library with no dictionary is edited, and still has none", () => {
  const stamp = coment(0xdf, USER[0].text);
  const { bytes } = add(library(module("a"), module("b")), USER);
  expect(Buffer.from(bytes)).toEqual(library(module("a", stamp), module("b", stamp)));
  expect(() => add(bytesOf(library(module("a")), "more"), USER)).toThrow(/4 bytes of unknown data after its end/);
});

test("a library with no dictionary is incomplete if modules follow its end record", () => {
  const whole = library(module("a", coment(0x9f, "LIBA")));
  const endsAtOnce = Buffer.from(whole).fill(0xf1, 16, 17);
  for (const bytes of [endsAtOnce, bytesOf(whole, whole)]) {
    expect(inspect(bytes)[0]).toMatchObject({
      complete: false,
      problems: [expect.stringContaining("after its end record")],
    });
  }
  expect(inspect(bytesOf(whole, Buffer.alloc(100)))[0].complete).toBe(true);
});

test.each(["nasm/MAIN.OBJ", "watcom/WLIB32.OBJ", "watcom/WEASY.OBJ", "msc51/ALL.OBJ"])(
  "copies of %s that differ only in their records are equal after remove",
  (path) => {
    const kinds = ["exestr", "user", "compiler", "copyright", "date", "timestamp"];
    const stripped = (bytes) => Buffer.from(remove(bytes, { kinds }).bytes ?? bytes);
    const original = sampleBytes(`omf/${path}`);
    for (const text of ["a", "b".repeat(3000)]) {
      const stamped = add(
        original,
        kinds.map((kind) => ({ kind, text })),
      ).bytes;
      expect(stripped(stamped)).toEqual(stripped(original));
    }
  },
);

test("an emitted 32-bit object stays 32-bit when its loaded records go", () => {
  const { bytes } = emit([{ kind: "copyright", text: "c" }], { target: "i386-omf" });
  expect(inspect(remove(bytes, { kinds: ["copyright"] }).bytes)).toMatchObject([{ machine: "x86", records: [] }]);
});

test("the listing counts the comments that only structure a module, unless they are asked for", () => {
  const structure = [coment(0xa1), coment(0xa2, [1]), coment(0xe9), coment(0xfb, [0, 1, 2]), coment(0xda, [0, 1, 0])];
  const space = workspace({
    "a.obj": module("m", coment(0xfb, "\x08System.obj\0"), coment(0x9d, "7nO"), ...structure),
  });
  expect(space.objcomment("inspect", "a.obj").split("\n")).toEqual([
    "a.obj: OMF object, i8086",
    "  other      class FB: linked object: System.obj",
    "  other      class 9D: memory model: 7nO",
    "  other      5 records that only structure the file (listed by --kind other)",
    "",
  ]);
  expect(space.objcomment("inspect", "a.obj", "--kind", "other").match(/ other +class /g)).toHaveLength(7);
});
