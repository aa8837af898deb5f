// No OMF linker can be installed from a package, so these tests hold the output to the rules of the specification
// with a walker of their own, and to what nasm and Microsoft C write.
import { expect, test } from "vitest";
import { add, emit, inspect, remove } from "../../src/index.js";
import { listed, sampleBytes } from "../support/binaries.js";
import { needs, workspace } from "../support/tools.js";

/** The records of the module at `start`, each as its type in hexadecimal (with the class of a COMENT) and bytes. */
function walk(file, start = 0) {
  const records = [];
  for (let at = start; !/^8[ab]/.test(records.at(-1)?.type); at += records.at(-1).bytes.length) {
    const bytes = file.subarray(at, at + 3 + file.readUInt16LE(at + 1));
    records.push({ type: bytes.toString("hex", 0, 1) + (bytes[0] === 0x88 ? bytes.toString("hex", 4, 5) : ""), bytes });
  }
  return records;
}
const omf = (path) => sampleBytes(`omf/${path}`);
const record = (kind, text) => ({ kind, text });
const EVERY_KIND = [
  ...["lib", "exestr", "user", "compiler", "date", "timestamp"].map((kind) => record(kind, `new ${kind}`)),
  record("copyright", "c".repeat(2500)),
  record("linker", "/EXPORT:a=b,@7"),
  record("linker", "/INCLUDE:wanted"),
];

test("Microsoft C's object has the records that its README lists", () => {
  expect(listed(omf("msc51/ALL.OBJ"))).toEqual([
    "compiler MS C",
    "lib SLIBCE",
    "other memory model: 0sO",
    "other debug format: CV",
    "compiler Microsoft C Compiler Version 5.10",
    "exestr exestr text one",
    "lib mylib",
    "user user text one",
    "lib sub\\other.lib",
    "exestr exestr text two",
    "user built Dec 21 2026 03:38:48",
    "other link pass separator",
  ]);
});

test("Watcom's dependency, library and export records, and Windows-1252 text, are decoded", () => {
  expect(listed(omf("watcom/WLIB32.OBJ"))).toEqual(
    expect.arrayContaining([
      "lib mylib",
      "linker /EXPORT:first_",
      "other dependency: /src/wlib.c (2026-12-21 03:51:00)",
    ]),
  );
  expect(inspect(omf("msc51/ESC.OBJ"), { kinds: ["exestr"] })[0].records).toMatchObject([
    { text: "a\tb\néc", bytes: "6109620ae963" },
  ]);
});

test.each([
  "msc51/ALL.OBJ",
  "nasm/MAIN.OBJ",
  "nasm/CHAIN.OBJ",
  "watcom/WLIB16.OBJ",
  "watcom/WLIB32.OBJ",
  "watcom/WEASY.OBJ",
])("new records in %s go where a linker reads them, and renumber nothing", (path) => {
  const old = walk(omf(path));
  const records = walk(add(omf(path), EVERY_KIND).bytes);
  const isNew = ({ bytes }) => !old.some((each) => each.bytes.equals(bytes));
  expect(records.filter((each) => !isNew(each))).toEqual(old);

  const separator = records.findIndex(({ type }) => type === "88a2" || /^8[ab]/.test(type));
  records.forEach((each, index) => {
    if (!isNew(each)) return;
    const later = records
      .slice(index + 1)
      .filter((other) => !isNew(other))
      .map(({ type }) => type);
    expect(each.bytes.reduce((sum, byte) => sum + byte) % 256).toBe(0);
    expect(later[0]).not.toMatch(/^9[cd]/);
    if (/^a[01]/.test(each.type)) expect([later.length, each.bytes.length <= 1024]).toEqual([1, true]);
    else expect(index).toBeLessThan(separator);
    if (each.type === "8c") expect(later.join()).not.toMatch(/\b(8c|b0|b4|b8|bc)\b/);
    if (/^9[689]/.test(each.type)) expect(later.join()).not.toMatch(/\b9[689]\b/);
  });
  expect(records.filter(isNew).map(({ type }) => type)).toEqual(
    expect.arrayContaining(["889f", "88a4", "88df", "88db", "88dc", "88dd", "88a0", "8c", "88da", "96"]),
  );
});

test("a new record has the bytes that Microsoft C writes, and goes away without a trace", () => {
  const records = [record("lib", "mylib"), record("exestr", "exestr text one"), record("user", "user text one")];
  const { bytes } = add(omf("nasm/MAIN.OBJ"), [
    ...records,
    record("linker", "/INCLUDE:a"),
    record("linker", "/INCLUDE:hello"),
  ]);
  const theirs = walk(omf("msc51/ALL.OBJ")).map((each) => each.bytes.subarray(4, -1).toString("hex"));
  const ours = walk(bytes).filter(({ type }) => /^88(9f|a4|df)/.test(type));
  expect(ours.filter((each) => theirs.includes(each.bytes.subarray(4, -1).toString("hex")))).toHaveLength(3);
  expect(remove(bytes, { kinds: ["lib", "exestr", "user", "linker"] }).bytes).toEqual(omf("nasm/MAIN.OBJ"));
});

needs("nasm")("an export is the record that nasm writes", () => {
  const space = workspace({ "a.asm": "export entry Alias 5\nglobal entry\nentry: ret\n" });
  space.run("nasm", "-f", "obj", "a.asm");
  const expdef = (file) =>
    walk(file)
      .find(({ type }) => type === "88a0")
      .bytes.subarray(4, -1);
  expect(expdef(emit([record("linker", "/EXPORT:Alias=entry,@5")], { target: "omf" }).bytes)).toEqual(
    expdef(space.read("a.obj")),
  );
});

test("libraries keep their order, and --first goes ahead", () => {
  const { bytes } = add(omf("msc51/ALL.OBJ"), [record("lib", "last"), record("lib", "MYLIB.LIB")]);
  expect(listed(add(bytes, [record("lib", "a"), record("lib", "b")], { first: true }).bytes, "lib").join()).toBe(
    "lib a,lib b,lib SLIBCE,lib mylib,lib sub\\other.lib,lib last",
  );
});

test("an edit that would renumber externals, or overflow a segment, is refused", () => {
  const records = walk(add(omf("nasm/CHAIN.OBJ"), [record("linker", "/INCLUDE:a")]).bytes);
  const external = records.find(({ type }) => type === "8c");
  const late = Buffer.concat(records.toSpliced(-1, 0, external).map(({ bytes }) => bytes));
  expect(() => remove(late, { kinds: ["linker"] })).toThrow(/would renumber the externals/);
  expect(() => add(late, [record("linker", "/INCLUDE:b")])).toThrow(/after its pass separator/);
  const long = ["a", "b", "c"].map((letter) => record("copyright", letter.repeat(30_000)));
  expect(() => add(omf("nasm/MAIN.OBJ"), long)).toThrow(/16-bit segment/);
  expect(() => add(omf("nasm/MAIN.OBJ"), [record("linker", "/MERGE:a=b")])).toThrow(/no record for \/MERGE/);
});

/** For each dictionary entry, the header of the module on its page; and the same for the extended dictionary. */
function dictionary(file) {
  const [pageSize, start, blocks] = [file.readUInt16LE(1) + 3, file.readUInt32LE(3), file.readUInt16LE(7)];
  const moduleAt = (at) => walk(file, file.readUInt16LE(at) * pageSize)[0].bytes.toString("latin1");
  const symbols = [];
  for (let block = start; block < start + blocks * 512; block += 512) {
    for (const entry of [...file.subarray(block, block + 37)].filter(Boolean).map((half) => block + half * 2)) {
      symbols.push([file.toString("latin1", entry + 1, entry + 1 + file[entry]), moduleAt(entry + 1 + file[entry])]);
    }
  }
  const extended = start + blocks * 512;
  const modules =
    file[extended] === 0xf2
      ? Array.from({ length: file.readUInt16LE(extended + 3) }, (_, index) => moduleAt(extended + 5 + index * 4))
      : [];
  return { aligned: start % 512 === 0, symbols, modules };
}

test.each(["msc51/MYLIB.LIB", "msc51/PRAGMAS.LIB", "watcom/WPRAGMAS.LIB"])(
  "the dictionaries of %s follow its modules",
  (path) => {
    const before = dictionary(omf(path));
    expect(before.symbols.length).toBeGreaterThan(2);
    expect(dictionary(add(omf(path), [record("user", "u".repeat(700))]).bytes)).toEqual(before);
    expect(
      dictionary(
        add(omf(path), [record("linker", "/INCLUDE:x")], { member: "hello" + (path.startsWith("w") ? ".asm" : "") })
          .bytes,
      ),
    ).toEqual({ ...before, modules: [] });
  },
);

test("a library that runs out of pages gets larger ones", () => {
  const records = Array.from({ length: 12 }, (_, index) => record("user", String(index).padEnd(32_000)));
  const { bytes } = add(omf("msc51/MYLIB.LIB"), records);
  expect(bytes.readUInt16LE(1) + 3).toBe(32);
  expect(dictionary(bytes)).toEqual(dictionary(omf("msc51/MYLIB.LIB")));
});

test("a module that only the dictionary leads to makes a library incomplete", () => {
  const file = Buffer.from(omf("msc51/MYLIB.LIB"));
  file[file.readUInt16LE(1) + 3] = 0xf1;
  expect(inspect(file)[0]).toMatchObject({ complete: false, problems: [expect.stringContaining("dictionary points")] });
});

test("a dictionary entry with a Digital Mars long name follows its module", () => {
  const file = Buffer.from(omf("msc51/MYLIB.LIB"));
  const [pageSize, start] = [file.readUInt16LE(1) + 3, file.readUInt32LE(3)];
  const header = (bytes, page) => walk(bytes, page * pageSize)[0].bytes;
  const second = 1 + Math.ceil(Buffer.concat(walk(file, pageSize).map(({ bytes }) => bytes)).length / pageSize);
  file.fill(0, start, start + 512).set([19], start);
  file.set([0xff, 0, 44, 1, ...Buffer.alloc(300, "n"), second, 0], start + 38);
  const { bytes } = add(file, [record("user", "u".repeat(700))]);
  expect(header(bytes, bytes.readUInt16LE(bytes.readUInt32LE(3) + 38 + 304))).toEqual(header(file, second));
});

test("unknown data after the dictionary stops an edit, and padding does not", () => {
  const edit = (tail) => add(Buffer.concat([omf("watcom/WPRAGMAS.LIB"), tail]), [record("user", "u")]);
  expect(() => edit(Buffer.from("unknown"))).toThrow(/7 bytes of unknown data after its dictionary/);
  expect(edit(Buffer.of(0x1a, 0, 0)).changed).toBe(true);
});
