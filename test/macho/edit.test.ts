import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { add, emit, inspect, remove, verify, WRITABLE_KINDS } from "../../src/index.js";
import { listed, sampleBytes } from "../support/binaries.js";
import { CLI, needs, ROOT, workspace } from "../support/tools.js";
import { appleTool, LD64, LIBZ, LINKERS, mac, WIDGETS, withApple } from "./support.js";

const ARCHES = ["arm64", "x86_64"];
const MAIN = "int main(void) { return 0; }";
const USES_BOTH = "int z(void), widget(void); int main(void) { return z() + widget(); }";
const LIBRARIES = ["z", "Widgets.framework"].map((text) => ({ kind: "lib", text }));
const TEXTS = ["exestr", "user", "compiler", "copyright", "date", "timestamp"].map((kind) => ({
  kind,
  text: `${kind} é`,
}));
const textsOf = (records) => records.map(({ text }) => text);
const refusal = (reason) => expect.objectContaining({ code: "refused", message: expect.stringMatching(reason) });

/** Jump tables, optimisation hints, zero-fill and thread-local data, and a label at the very end of the last section. */
const BUSY = String.raw`
static int table[4096]; _Thread_local int local; int data = 3; const char *const names[] = {"one", "two"};
int z(void), widget(void);
__attribute__((noinline)) int pick(int n) {
  switch (n) { case 0: return z(); case 1: return widget() + 1; case 2: return table[data]; case 3: return local++;
               case 4: return names[data & 1][0]; case 5: return table[n * data] = 7; default: return 0; }
}
int unused(void) { return z() * 2; }
int main(int count, char **words) { return pick(count); }`;

for (const arch of ARCHES) {
  withApple(`on ${arch}, a lib record alone makes both linkers find a library and a framework`, () => {
    const space = mac();
    const object = space.compile("a.o", USES_BOTH, arch);
    for (const linker of LINKERS) expect(space.tryLink(linker, arch, "a.o").status).toBe(1);
    emit(LIBRARIES, { target: `${arch}-apple-macos`, output: space.path("libs.o") });
    add(object, LIBRARIES, { output: space.path("edited.o") });
    for (const linker of LINKERS) {
      for (const inputs of [["edited.o"], ["a.o", "libs.o"]]) {
        expect(space.dylibs(space.link(linker, "app", arch, ...inputs))).toEqual(
          expect.arrayContaining([LIBZ, WIDGETS]),
        );
      }
    }
  });

  withApple(`on ${arch}, text survives -dead_strip and strip, and the program is otherwise the same`, () => {
    const space = mac();
    const object = space.compile("a.o", BUSY, arch, "-O2", "-g");
    add(object, [...TEXTS, ...LIBRARIES], { output: space.path("texts.o") });
    add(object, LIBRARIES, { output: space.path("libs.o") });
    emit([{ kind: "exestr", text: "emitted" }], { like: object, output: space.path("e.o") });
    const code = (path) => space.run("llvm-objdump", "--full-contents", "--section=__text", "--section=__data", path);
    const lines = () => {
      space.run("dsymutil", "--flat", "app", "-o", "app.dwarf");
      return space.run("llvm-dwarfdump", "--debug-line", "app.dwarf");
    };
    for (const linker of LINKERS) {
      const plain = [
        code(space.link(linker, "app", arch, "-dead_strip", "a.o", "-lz", "-framework", "Widgets")),
        lines(),
      ];
      expect([code(space.link(linker, "app", arch, "-dead_strip", "libs.o")), lines()]).toEqual(plain);
      const program = space.link(linker, "app", arch, "-dead_strip", "texts.o", "e.o");
      expect(space.run("llvm-nm", "app")).not.toContain("_unused");
      expect(lines()).toContain("a.o.c");
      for (const strip of ["llvm-strip", appleTool("strip")]) {
        space.run(strip, program, "-o", "stripped");
        expect(space.texts("stripped")).toEqual([...textsOf(TEXTS), "emitted"]);
        expect(verify(space.path("stripped"), TEXTS, { loaded: true }).ok).toBe(true);
      }
    }
  });

  withApple(
    `on ${arch}, an edited object survives the tools that rewrite objects, and can then be edited again`,
    () => {
      const space = mac();
      const object = space.compile("a.o", BUSY, arch, "-O2", "-g");
      add(object, [{ kind: "exestr", text: "old" }, { kind: "user", text: "kept" }, ...LIBRARIES]);
      const rewrites = [
        [LD64, "-r", "-arch", arch, "a.o", "-o", "b.o"],
        ["llvm-strip", "-S", "a.o", "-o", "b.o"],
        [appleTool("nmedit"), "-p", "a.o", "-o", "b.o"],
      ];
      for (const command of rewrites) {
        space.run(...command);
        add(space.path("b.o"), [{ kind: "exestr", text: "a new and longer one" }], { replace: true });
        for (const linker of LINKERS) {
          const program = space.link(linker, "app", arch, "b.o");
          expect(space.texts(program), command[0]).toEqual(["kept", "a new and longer one"]);
        }
      }
    },
  );
}

withApple("emitted text survives ld -r and then -dead_strip, and its label does not reach the program", () => {
  const space = mac();
  for (const arch of ARCHES) {
    const object = space.compile("a.o", `int unused(void) { return 1; } ${MAIN}`, arch);
    emit(TEXTS, { like: object, output: space.path("e.o") });
    space.run(LD64, "-r", "-x", "-arch", arch, "a.o", "e.o", "-o", "both.o");
    for (const linker of LINKERS) {
      expect(space.texts(space.link(linker, "app", arch, "-dead_strip", "both.o"))).toEqual(textsOf(TEXTS));
      expect(space.run("llvm-nm", "app")).not.toContain("_unused");
      expect(space.run("llvm-nm", space.link(linker, "app", arch, "a.o", "e.o"))).not.toContain("objcomment");
    }
  }
});

withApple("a section of our name that code points into keeps its size and its strings", () => {
  const space = mac();
  const attribute = '__attribute__((section("__TEXT,__objcomment,regular,no_dead_strip")))';
  const object = space.compile("a.o", `${attribute} const char a[8] = "first", b[8] = "second";${MAIN}`, "x86_64");
  const symbols = space.run("llvm-nm", "-m", object);
  remove(object, { kinds: ["exestr"], match: "first" });
  add(object, [{ kind: "user", text: "ours" }]);
  expect(space.run("llvm-nm", "-m", object)).toBe(symbols);
  for (const linker of LINKERS) {
    expect(listed(space.link(linker, "app", "x86_64", object), "exestr", "user")).toEqual([
      "exestr second",
      "user ours",
    ]);
  }
});

withApple("Apple's libraries, thin or universal, are edited with their indices and alignment kept", () => {
  const space = mac();
  for (const arch of ARCHES) {
    space.compile(`main-${arch}.o`, "int second(void); int main(void) { return second(); }", arch);
    space.compile("first.o", "int first(void) { return 1; }", arch);
    space.compile("second.o", "int z(void); int second(void) { return z(); }", arch);
    space.run(appleTool("libtool"), "-static", "first.o", "second.o", "-o", `${arch}.a`);
  }
  space.run(appleTool("lipo"), "-create", "arm64.a", "x86_64.a", "-output", "both.a");
  for (const [library, arches] of [
    ["arm64.a", ["arm64"]],
    ["both.a", ARCHES],
  ]) {
    const before = space.read(library);
    const { notes } = add(space.path(library), [LIBRARIES[0], { kind: "exestr", text: "odd" }]);
    expect(notes).toEqual([expect.stringContaining("only if the link uses")]);
    // otool complains of a 64-bit member that is not aligned to 8 bytes.
    expect(space.attempt(appleTool("otool"), ["-arch", "all", "-l", library])).toMatchObject({ status: 0, stderr: "" });
    for (const arch of arches) {
      for (const linker of LINKERS) {
        const program = space.link(linker, "app", arch, `main-${arch}.o`, library);
        expect([space.texts(program), space.dylibs(program)]).toEqual([["odd"], expect.arrayContaining([LIBZ])]);
      }
    }
    remove(space.path(library), { kinds: ["lib", "exestr"] });
    expect(space.read(library)).toEqual(before);
  }
});

test("--member picks a slice, or a member in every slice, and verify wants every slice", () => {
  const record = [{ kind: "user", text: "u" }];
  const holders = (name, member) => {
    const { bytes } = add(sampleBytes(`macho/${name}`), record, { member });
    const members = inspect(bytes, { kinds: ["user"] }).slice(1);
    return [members.map((each) => each.member), verify(bytes, record).ok];
  };
  expect(holders("universal.o", "aarch64")).toEqual([["aarch64"], false]);
  expect(holders("universal.o")).toEqual([["x86_64", "aarch64"], true]);
  expect(holders("libgreet.a", "x86_64")).toEqual([["x86_64/greet.o"], false]);
  expect(holders("libgreet.a", "greet.o")).toEqual([["x86_64/greet.o", "aarch64/greet.o"], true]);
});

withApple("an emitted object names a platform only if its target has a version", () => {
  const space = mac();
  const platforms = { macos: "macos11", ios: "ios15", "ios-simulator": "ios15-simulator" };
  for (const [platform, system] of Object.entries(platforms)) {
    space.compile("a.o", MAIN, "arm64", `--target=arm64-apple-${system}`);
    const link = (linker, target) => {
      emit(TEXTS, { target, output: space.path("e.o") });
      return space.tryLink(linker, "arm64", "-platform_version", platform, "15.0", "15.0", "a.o", "e.o").status;
    };
    for (const linker of LINKERS) {
      expect([link(linker, `arm64-apple-${system}`), link(linker, "aarch64-apple-darwin23.1.0")]).toEqual([0, 0]);
      expect(link(linker, "arm64-apple-tvos15")).toBe(1);
    }
  }
});

needs("clang", "llvm-objdump")("an emitted object has the header and platform that clang gives the target", () => {
  const space = workspace({ "a.c": "" });
  const facts = (name) => {
    const dump = space.run("llvm-objdump", "--macho", "--private-headers", name);
    return [/^ *MH_MAGIC\S* +\S+ +\S+/m.exec(dump)[0], dump.match(/ (platform|minos) .*/g)];
  };
  const targets = [
    "x86_64-apple-macosx10.15.4",
    "x86_64h-apple-macos11",
    "arm64e-apple-macos12",
    "i386-apple-macos10.14",
  ];
  const mobile = ["arm64-apple-ios15.2", "x86_64-apple-ios15", "arm64-apple-ios15-macabi", "arm64_32-apple-watchos6"];
  for (const target of [...targets, ...mobile, "arm64-apple-tvos15-simulator", "arm64-apple-xros1"]) {
    space.run("clang", `--target=${target}`, "-c", "a.c");
    emit(TEXTS, { target, output: space.path("target.o") });
    emit(TEXTS, { like: space.path("a.o"), output: space.path("like.o") });
    expect([facts("target.o"), facts("like.o")], target).toEqual([facts("a.o"), facts("a.o")]);
  }
});

withApple("a linked file is refused with a command that does the job, for every slice", () => {
  const space = mac();
  const name = "it's an app";
  const build = (linker, ...extra) => {
    const slices = ARCHES.map((arch) => space.link(linker, arch, arch, space.compile("a.o", MAIN, arch), ...extra));
    space.run("llvm-lipo", "-create", ...slices, "-output", name);
  };
  const records = ["--copyright", "(c) $HOME 'é'", "--user", "two\nlines \\n", "--date", "--timestamp"];
  for (const linker of LINKERS) {
    build(linker);
    for (const version of ["1.2.3", "1.2.4"]) {
      const before = space.read(name);
      const { status, stderr } = space.cli("add", name, "--app-name", "app", "--app-version", version, ...records);
      expect([status, space.read(name).equals(before)]).toEqual([2, true]);
      const command = /objcomment emit .*/.exec(stderr)[0];
      space.run("bash", "-c", `objcomment() { "$0" "${CLI}" "$@"; }; ${command}`, process.execPath);
      build(linker, "records.o");
      space.objcomment("verify", name, "--exestr", `@(#)app ${version}`, ...records);
    }
  }
});

test("a linked file is refused a removal too, but only if there is something to remove", () => {
  const library = sampleBytes("macho/libgreet.dylib");
  expect(() => remove(library, { kinds: ["exestr"] })).toThrow(refusal(/remove the records from its objects/));
  expect(() => add(library, [LIBRARIES[1]])).toThrow(refusal(/emit --like \S+ --lib Widgets.framework -o/));
  expect(remove(library, { kinds: ["user", "compiler"] }).changed).toBe(false);
});

test("what has no meaning in an object is refused or skipped, and a file's name gets a warning", () => {
  const object = sampleBytes("macho/hello.o");
  const option = [{ kind: "linker", text: "/INCLUDE:f" }];
  expect(() => add(object, option)).toThrow(refusal(/only for libraries and frameworks/));
  expect(add(object, option, { skipUnsupported: true })).toMatchObject({ changed: false, skipped: [{}] });
  expect(() => add(object, [], { appVersion: "1" })).toThrow(refusal(/use --exestr/));
  expect(add(object, [{ kind: "lib", text: "libz.a" }]).notes).toEqual([expect.stringContaining("-llibz.a")]);
  expect(add(object, LIBRARIES).notes).toEqual([]);
  expect(add(object, [{ kind: "exestr", text: "@(#)hello.c 1.0" }], { replace: true }).changed).toBe(false);
  expect(listed(add(object, LIBRARIES, { first: true }).bytes, "lib").join()).toBe(
    "lib z,lib Widgets.framework,lib greet",
  );
});

needs("clang")("one library is removed from a longer list, and the other words stay", () => {
  const space = workspace({ "a.s": '.linker_option "-lx", "-framework", "Y", "-lz", "-u", "_f"' });
  space.run("clang", "--target=arm64-apple-macos11", "-c", "a.s");
  remove(space.path("a.o"), { kinds: ["lib"], match: "Y.framework" });
  const dump = space.run("llvm-objdump", "--macho", "--private-headers", "a.o");
  expect(dump.match(/(?<=string #\d ).*/g)).toEqual(["-lx", "-lz", "-u", "_f"]);
});

test("what an edit could not keep right is refused", () => {
  const edited = (name, change) => () => {
    const bytes = sampleBytes(`macho/${name}`);
    return add(change(bytes), TEXTS);
  };
  const optionAs = (cmd) => (bytes) => {
    const start = bytes.indexOf("-lgreet") - 12;
    bytes.writeUInt32LE(cmd, start);
    return bytes.fill(0, start + 8, start + 24);
  };
  expect(edited("hello.o", optionAs(0x31))).toThrow(refusal(/load command 0x31 at 0x\w+ may hold file offsets/));
  expect(edited("hello.o", optionAs(0x1d))).toThrow(refusal(/signed/));
  const hugeEmptySection = (bytes) => {
    const sizeField = bytes.indexOf("__text") + 40;
    return bytes.fill(0xff, sizeField, sizeField + 8).fill(0, sizeField + 8, sizeField + 12);
  };
  expect(edited("hello.o", hugeEmptySection)).toThrow(refusal(/__TEXT,__text lies outside its segment/));
  const appended = (bytes) => Buffer.concat([bytes, Buffer.from("payload")]);
  expect(edited("universal.o", appended)).toThrow(refusal(/belongs to no slice/));
  expect(String(Buffer.from(edited("hello.o", appended)().bytes))).toMatch(/payload$/);
});

needs("clang")("an object with no section number to spare takes libraries, but no text", () => {
  const sections = Array.from({ length: 254 }, (_, n) => `.section __DATA,__s${n}\n.byte 1\n`);
  const space = workspace({ "a.s": sections.join("") });
  space.run("clang", "--target=x86_64-apple-macos11", "-c", "a.s");
  expect(() => add(space.path("a.o"), TEXTS)).toThrow(refusal(/255 sections/));
  expect(add(space.path("a.o"), LIBRARIES).changed).toBe(true);
});

test("macho.o of record format 1 opens whole, and can be edited", () => {
  const path = join(ROOT, "test/fixtures/format-1/macho.o");
  const time = "Tue Mar  1 10:28:09 2005";
  const texts = ["exestr exestr", "user user", "compiler compiler", "copyright copyright", "user loaded"];
  const expected = ["lib library", "lib Name.framework", ...texts, `date ${time}`, `timestamp ${time}`];
  expect(inspect(path)[0].problems).toEqual([]);
  expect(listed(path, ...WRITABLE_KINDS).sort()).toEqual(expected.sort());
  const { bytes } = remove(readFileSync(path), { kinds: ["user"] });
  expect(listed(bytes)).toEqual(listed(path).filter((record) => !record.startsWith("user ")));
});
