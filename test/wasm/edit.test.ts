import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { add, emit, inspect, remove, verify } from "../../src/index.js";
import { listed } from "../support/binaries.js";
import { needs, ROOT, sample, workspace } from "../support/tools.js";
import { custom, customSections, greet, HEADER, marked, MODULE, OBJECT } from "./support.js";

const TEXT_KINDS = ["exestr", "user", "compiler", "copyright", "date", "timestamp"];
const USER = [{ kind: "user", text: "u" }];
const packageNotes = (bytes) => customSections(bytes, "objcomment.package").map((json) => JSON.parse(json));

needs("clang", "wasm-ld")("a stamped module keeps all its bytes, validates, runs, and verifies", () => {
  const space = workspace();
  space.sh(`clang --target=wasm32 -O2 -g -c ${sample("wasm/hello.c")}; wasm-ld --no-entry hello.o -o a.wasm`);
  const flags = ["--app-name", "app", "--app-version", "1.2.3", "--copyright", "© Example", "--user", "built"];
  space.objcomment("add", "a.wasm", "-o", "b.wasm", ...flags);
  const [before, after] = [space.read("a.wasm"), space.read("b.wasm")];
  expect(after.subarray(0, before.length)).toEqual(before);
  expect(greet(after)).toBe("hello, world 42");
  expect(marked(after).sort()).toEqual(["copyright © Example", "exestr @(#)app 1.2.3", "user built"]);
  expect(packageNotes(after)).toEqual([{ name: "app", version: "1.2.3" }]);
  expect(space.cli("verify", "b.wasm", ...flags).status).toBe(0);
  expect(space.cli("verify", "a.wasm", ...flags).status).toBe(1);

  space.objcomment("add", "b.wasm", ...flags);
  expect(space.read("b.wasm")).toEqual(after);
});

test("a new version takes the place of the old one, and keeps the name", () => {
  const { bytes } = add(MODULE, [], { appVersion: "2.0.0" });
  expect(packageNotes(bytes)).toEqual([{ name: "hello", version: "2.0.0" }]);
  expect(marked(bytes).filter((record) => record.includes("@(#)hello "))).toEqual(["exestr @(#)hello 2.0.0"]);
  expect(greet(bytes)).toBe("hello, world 42");
});

for (const machine of ["wasm32", "wasm64"]) {
  needs(
    "clang",
    "wasm-ld",
    "llvm-ar",
    "llvm-strip",
  )(`records that are emitted or added for ${machine} survive wasm-ld and strip`, () => {
    const space = workspace();
    space.sh(`clang --target=${machine} -O2 -g -c ${sample("wasm/hello.c")}; llvm-ar rcs lib.a hello.o`);
    space.objcomment("add", "lib.a", "--user", "in the library");
    space.objcomment("emit", "--target", `${machine}-unknown-wasi`, "--copyright", "by target", "-o", "target.o");
    space.objcomment("emit", "--like", "lib.a", "--exestr", "by likeness", "-o", "like.o");
    space.sh(`wasm-ld -m${machine} --no-entry --export=greet --gc-sections --strip-all target.o like.o lib.a -o a.wasm
      llvm-strip a.wasm`);
    expect(inspect(space.path("a.wasm"))[0].machine).toBe(machine);
    const records = ["copyright by target", "exestr by likeness", "user in the library"];
    expect(listed(space.path("a.wasm"), ...TEXT_KINDS).sort()).toEqual(records);
    // Node 20 has no 64-bit memories.
    if (machine === "wasm64") return;
    expect(marked(space.read("a.wasm")).sort()).toEqual(records);
    expect(greet(space.read("a.wasm"))).toBe("hello, world 42");
  });
}

needs("wasm-ld")("an emptied section in the middle of an object stays, so that its relocations hold", () => {
  const space = workspace({ "a.o": OBJECT });
  space.run("wasm-ld", "-r", "a.o", "-o", "b.o");
  space.objcomment("remove", "b.o", "--kind", "exestr,user,copyright");
  expect(space.read("b.o").includes("\x0aobjcomment")).toBe(true);
  space.run("wasm-ld", "--no-entry", "b.o", "-o", "b.wasm");
  expect([greet(space.read("b.wasm")), marked(space.read("b.wasm"))]).toEqual(["hello, world 42", []]);
});

test("what has no meaning is refused, and the producers stay", () => {
  expect(() => add(OBJECT, [{ kind: "lib", text: "z" }])).toThrow(/WebAssembly has no record for a library/);
  expect(() => emit([{ kind: "linker", text: "/EXPORT:a" }], { target: "wasm32" })).toThrow(/a linker option/);
  expect(() => add(OBJECT, [], { appVersion: "1" })).toThrow(/a version goes in the linked program/);
  expect(remove(MODULE, { kinds: ["compiler"] })).toMatchObject({
    changed: false,
    notes: [expect.stringContaining("producers stays")],
  });
  expect(add(MODULE, USER, { loaded: true }).notes).toEqual([expect.stringContaining("--loaded has no effect")]);
  const relocated = Buffer.concat([OBJECT, custom("reloc.objcomment", [0, 0])]);
  expect(() => add(relocated, USER)).toThrow(/has relocations/);
});

test("a signed module is edited only if its signature may go", () => {
  const signed = Buffer.concat([HEADER, custom("signature", [1, 1, 1, 0]), MODULE.subarray(HEADER.length)]);
  expect(() => add(signed, USER)).toThrow(/--remove-signature/);
  expect(add(signed, USER, { removeSignature: true }).bytes).toEqual(add(MODULE, USER).bytes);
});

test.each([
  ["module", MODULE],
  ["object", OBJECT],
])("after any edits, Node's engine finds the expected records in the %s, and all else is as before", (_, file) => {
  const bare = (bytes) => Buffer.from(remove(bytes, { kinds: TEXT_KINDS }).bytes ?? bytes);
  const original = bare(file);
  // The long texts take the section's size past one and two bytes.
  const text = fc.oneof(fc.constantFrom("a", "é", "x".repeat(120), "y".repeat(17_000)), fc.string({ minLength: 1 }));
  const kind = fc.constantFrom("exestr", "user", "compiler", "copyright");
  const step = fc.oneof(
    fc.record({ kind, text, replace: fc.boolean(), loaded: fc.boolean() }),
    fc.record({ kinds: fc.uniqueArray(kind, { minLength: 1 }) }),
  );
  const property = fc.property(fc.array(step, { minLength: 1, maxLength: 8 }), (steps) => {
    let bytes = original;
    let expected = [];
    for (const each of steps) {
      const gone = each.kinds ?? (each.replace ? [each.kind] : []);
      expected = expected.filter((record) => !gone.includes(record.split(" ")[0]));
      if (each.kind) expected = [...new Set([...expected, `${each.kind} ${each.text}`])];
      const record = { kind: each.kind, text: each.text };
      bytes = (each.kinds ? remove(bytes, each) : add(bytes, [record], each)).bytes ?? bytes;
      expect(marked(bytes).sort()).toEqual(expected.toSorted());
    }
    expect(Buffer.from(bytes).subarray(0, original.length).equals(original)).toBe(true);
    expect(bare(bytes).equals(original)).toBe(true);
  });
  fc.assert(property, { seed: 17, numRuns: 100 });
});

test("module.wasm of record format 1 opens whole, and can be edited", () => {
  const bytes = readFileSync(join(ROOT, "test/fixtures/format-1/module.wasm"));
  const time = "Tue Mar  1 10:28:09 2005";
  const kept = ["exestr exestr", "compiler compiler", "copyright copyright", `date ${time}`, `timestamp ${time}`];
  expect(inspect(bytes)[0].problems).toEqual([]);
  expect(listed(bytes)).toEqual(expect.arrayContaining([...kept, "user user", "exestr @(#)app 1.2.3-rc.1"]));

  const edited = remove(bytes, { kinds: ["user"] }).bytes;
  expect(listed(edited)).toEqual(listed(bytes).filter((record) => record !== "user user"));
  expect(verify(edited, [{ kind: "date" }], { appName: "app", appVersion: "1.2.3-rc.1" }).ok).toBe(true);
});
