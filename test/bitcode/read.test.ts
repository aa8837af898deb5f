import fc from "fast-check";
import { expect } from "vitest";
import { BITCODE } from "../../src/formats/bitcode/format.js";
import { DARWIN } from "../../src/formats/macho/platform.js";
import { recordPlatform } from "../../src/formats/table.js";
import { inspect, ObjcommentError } from "../../src/index.js";
import { ELF, lib, linker, MSVC, project, withLlvm } from "../audit/support.js";
import { jsonLines, needs } from "../support/tools.js";

const texts = (report, ...kinds) => report.records.filter(({ kind }) => kinds.includes(kind)).map(({ text }) => text);
const read = (p, name) => inspect(p.path(name));
const SOURCE = `${lib("z") + lib("zé lib")}
#ifdef _WIN32
${linker("/include:f /alternatename:a=b")}#pragma detect_mismatch("key", "a value")
__declspec(dllexport)
#endif
int f(void) { return 1; }`;

for (const lto of ["-flto", "-flto=thin"]) {
  withLlvm(`${lto} gives the records and machine of the same source compiled natively`, () => {
    const p = project();
    const version = /clang version ([\d.]+)/.exec(p.run("clang", "--version"))[1];
    const windows = ["x86_64-pc-windows-msvc", "i686-pc-windows-msvc", "aarch64-pc-windows-msvc", "x86_64-w64-mingw32"];
    const others = ["x86_64", "armv7", "aarch64_be", "mips64el", "powerpc64le", "riscv64", "s390x", "sparcv9"];
    for (const target of [...windows, ...others.map((each) => `${each}-linux-gnu`)]) {
      const flags = [`--target=${target}`, "-fms-extensions", "-fintegrated-as"];
      const [native] = read(p, p.object("native.o", SOURCE, ...flags));
      const [bitcode] = read(p, p.object("lto.o", SOURCE, ...flags, lto));
      expect(bitcode, target).toMatchObject({ format: "bitcode", machine: native.machine, complete: true });
      expect(texts(bitcode, "lib", "linker"), target).toEqual(texts(native, "lib", "linker"));
      expect(texts(bitcode, "lib")).toHaveLength(2);
      expect(texts(bitcode, "compiler")).toEqual([`LLVM ${version}`]);
      for (const { raw, offset, size } of bitcode.records.filter(({ kind }) => kind !== "compiler")) {
        expect(p.read("lto.o").toString("utf8", offset, offset + size)).toBe(raw);
      }
    }
  });

  withLlvm(`audit follows ${lto} libraries as the linkers do`, () => {
    const p = project();
    const main = `${lib("one")}int one(void); int main(void) { return one(); }`;
    const one = `${lib("two")}int two(void); int one(void) { return two(); }`;
    for (const [object, first, second, link] of [
      ["main.obj", "one.lib", "two.lib", ["lld-link", "/verbose", "/entry:main"]],
      ["main.o", "libone.a", "libtwo.a", ["ld.lld", "--verbose", "-emain", "-L."]],
    ]) {
      p.object(object, main, lto);
      p.library(first, one, lto);
      p.library(second, "int two(void) { return 0; }", lto);
      const { status, stderr } = p.attempt(link[0], [...link.slice(1), object]);
      expect([status, stderr]).toEqual([0, expect.stringContaining(second)]);
      const { files, found } = p.audit(object);
      expect([files.map(({ path }) => path), found]).toEqual([[object, first, second], []]);
    }
    p.library("bad.lib", [lib("msvcrt") + linker("/ENTRY:x"), lib("libcmt")], lto);
    expect(p.audit("bad.lib").found).toEqual(["error runtime-conflict", "error rejected-directive"]);
  });

  withLlvm(`filter judges the options of ${lto} files, and refuses to edit them`, () => {
    const p = project();
    for (const name of [
      p.object("a.obj", linker("/ENTRY:x /INCLUDE:f"), lto),
      p.library("a.lib", linker("/ENTRY:x /INCLUDE:f"), lto),
    ]) {
      const { status, stdout } = p.cli("filter", "--json", name);
      expect(jsonLines(stdout)).toMatchObject([
        { option: "/ENTRY:x", accepted: false },
        { option: "/INCLUDE:f", accepted: true },
      ]);
      expect(status).toBe(1);
      const before = p.read(name);
      expect(p.cli("filter", "--in-place", name)).toMatchObject({
        status: 2,
        stderr: expect.stringContaining("bitcode"),
      });
      expect(p.read(name)).toEqual(before);
    }
  });
}

withLlvm("a file of two modules is read in full", () => {
  const p = project();
  const source = `${lib("q")}struct A { virtual int f(); }; int A::f() { return 1; }`;
  const [report] = read(
    p,
    p.object("a.o", source, "-xc++", "-flto=thin", "-fsplit-lto-unit", "-fwhole-program-vtables"),
  );
  expect([report.complete, new Set(texts(report, "lib"))]).toEqual([true, new Set(["q"])]);
});

for (const flags of [["-flto"], ["-flto=thin", "-g"], ["-flto", "-O2", "-g", "-xc++"]]) {
  withLlvm(`bitcode for Mach-O with ${flags.join(" ")} asks for what the native object does`, () => {
    const p = project();
    // Past 25 nodes the metadata gets an index, and constants take numbers among the nodes.
    const filler = Array.from(
      { length: 60 },
      (_, n) => `struct s${n} { int a; } v${n}; int f${n}(void) { return v${n}.a; }`,
    );
    const source = `${lib("z") + lib("zé lib") + linker("-weak-lq")}${filler.join("\n")}`;
    for (const target of ["arm64-apple-macos11", "x86_64-apple-darwin", "arm64-apple-ios15"]) {
      const common = [`--target=${target}`, "-fms-extensions"];
      const [native] = read(p, p.object("native.o", source, ...common));
      const [bitcode] = read(p, p.object("lto.o", source, ...common, ...flags));
      expect(bitcode).toMatchObject({ format: "bitcode", machine: native.machine, complete: true });
      expect(texts(bitcode, "lib")).toEqual(texts(native, "lib"));
      expect(texts(bitcode, "lib")).toEqual(["z", "zé lib"]);
      expect(texts(bitcode, "other")).toEqual(["-weak-lq"]);
      for (const { raw, offset, size } of bitcode.records.filter(({ kind }) => kind !== "compiler")) {
        expect(p.read("lto.o").toString("utf8", offset, offset + size)).toBe(raw);
      }
    }
  });
}

withLlvm("the frameworks that a module imports are read from bitcode, and follow Apple's rules", () => {
  const p = project({
    "module.modulemap": 'module M { header "m.h" link framework "Metal" link framework "Vendor" link "z" }',
    "m.h": "int m(void);",
  });
  const flags = ["--target=arm64-apple-macos11", "-fmodules", "-fmodules-cache-path=cache", "-I.", "-flto"];
  const [report] = read(p, p.object("a.o", '#include "m.h"\nint f(void) { return m(); }', ...flags));
  expect(texts(report, "lib").sort()).toEqual(["Metal.framework", "Vendor.framework", "z"]);
  const requests = report.records.filter(({ kind }) => kind === "lib");
  expect(requests.map((record) => recordPlatform(BITCODE, record))).toEqual([DARWIN, DARWIN, DARWIN]);
  expect(p.cli("filter", "a.o").status).toBe(0);
});

needs("rustc")("rustc's bitcode is read for ELF, MSVC and Darwin targets, alone and in a library", () => {
  // Without `core`, no other target's standard library has to be installed.
  const p = project({ "a.rs": "#![feature(no_core)]\n#![no_core]\n" });
  const version = /LLVM version: ([\d.]+)/.exec(p.run("rustc", "-vV"))[1];
  for (const target of ["x86_64-unknown-linux-gnu", "x86_64-pc-windows-msvc", "x86_64-apple-darwin"]) {
    p.sh(`RUSTC_BOOTSTRAP=1 rustc --target ${target} --crate-type rlib --emit obj,link -Clinker-plugin-lto a.rs`);
    for (const name of ["a.o", "liba.rlib"]) {
      const reports = read(p, name);
      expect(reports[0]).toMatchObject({ complete: true, machine: "x86_64" });
      const bitcode = reports.find(({ format }) => format === "bitcode");
      expect(texts(bitcode, "compiler")).toEqual([expect.stringContaining(`LLVM ${version}`)]);
      expect(p.audit(name).found).toEqual([]);
    }
  }
});

needs(
  "clang",
  "llvm-as",
  "llvm-cat",
)("bitcode whose requests are only in its IR is opaque", () => {
  const p = project({ "bare.ll": '!llvm.dependent-libraries = !{!0}\n!0 = !{!"z"}\n' });
  p.run("llvm-as", "bare.ll");
  p.object("mac.o", String.raw`__asm__(".linker_option \"-lz\"");`, "--target=arm64-apple-macos", "-flto");
  p.run("llvm-cat", "-b", p.object("a.o", lib("a"), "-flto"), p.object("b.o", lib("b"), "-flto"), "-o", "joined.bc");
  for (const name of ["bare.bc", "mac.o", "joined.bc"]) expect(read(p, name)[0].fault?.cause, name).toBe("opaque");
});

needs("clang")("a file cut short is never complete, and a changed one never crashes the reader", () => {
  const p = project();
  for (const target of [ELF, MSVC]) {
    const bytes = p.read(p.object("a.o", SOURCE, target, "-flto"));
    for (let size = 4; size < bytes.length; size++)
      expect(inspect(bytes.subarray(0, size))[0].complete, `${size}`).toBe(false);
    // The identification comes first and the two tables last. The module between them is not read.
    const place = fc.integer({ min: -400, max: 64 }).map((offset) => (offset + bytes.length) % bytes.length);
    const survives = (edits) => {
      const changed = Buffer.from(bytes);
      for (const [offset, value] of edits) changed[offset] = value;
      try {
        return inspect(changed).length === 1;
      } catch (error) {
        return error instanceof ObjcommentError;
      }
    };
    fc.assert(fc.property(fc.array(fc.tuple(place, fc.nat(255)), { maxLength: 4 }), survives), {
      seed: 7,
      numRuns: 2000,
    });
  }
});
