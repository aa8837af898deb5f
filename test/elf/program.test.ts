import { copyFileSync } from "node:fs";
import { expect, test } from "vitest";
import { add } from "../../src/index.js";
import { lines, listed, sampleBytes, SCANNER_MAIN, stampFlags } from "../support/binaries.js";
import { needs, which, workspace } from "../support/tools.js";
import { lint, loads, programTableOffset } from "./stamping.js";

const STAMP = stampFlags("1.2.3");
const JUDGES = ["readelf", "eu-elflint", "strip", "eu-strip", "llvm-strip"];

/** The sections that only a header or a dynamic entry locates. */
const MOVABLE = /^\.(interp|note|hash|gnu\.hash|dynsym|dynstr|gnu\.version|rela\.)/;

/** The name, address and size of each section of code or data. */
const addresses = (space, path) =>
  [...space.run("readelf", "-SW", path).matchAll(/\] (\S+) +\S+ +([\da-f]{8,}) \S+ (\S+) \S+ +\w*A/g)]
    .map((match) => match.slice(1).join())
    .filter((section) => !MOVABLE.test(section));

/** Stamps `path`, and checks that `run` gives `expected` then and after each strip. */
function stampAndCheck(space, path, run, expected) {
  const before = {
    lint: lint(space, path),
    addresses: addresses(space, path),
    warnings: space.attempt("readelf", ["-nlSW", path]).stderr,
  };
  // llvm-strip cannot read a static glibc program that GNU ld linked, stamped or not.
  const strips = ["strip", "eu-strip", "llvm-strip"].filter(
    (strip) => strip !== "llvm-strip" || space.attempt(strip, [path, "-o", "trial"]).status === 0,
  );
  space.objcomment("add", path, ...STAMP);
  expect(run()).toEqual(expected);
  expect(lint(space, path).filter((line) => !before.lint.includes(line) && line !== "No errors")).toEqual([]);
  expect(addresses(space, path)).toEqual(expect.arrayContaining(before.addresses));
  expect(space.attempt("readelf", ["-nlSW", path])).toMatchObject({
    stderr: before.warnings,
    stdout: expect.stringContaining('{"name":"app","version":"1.2.3"}'),
  });

  const size = space.read(path).length;
  space.objcomment("add", path, "--replace", "--exestr", "@(#)other", "--copyright", "other", "--app-version", "2");
  space.objcomment("add", path, "--replace", ...STAMP);
  expect(space.read(path).length).toBe(size);
  copyFileSync(space.path(path), space.path("stamped"));
  for (const strip of strips) {
    expect(space.attempt(strip, ["stamped", "-o", path])).toMatchObject({ status: 0, stderr: "" });
    expect(run()).toEqual(expected);
    expect(listed(space.path(path), "copyright")).toEqual(["copyright COPYRIGHT-TEXT"]);
  }
}

for (const flags of [
  "-pie",
  "-no-pie",
  "-static",
  "-static-pie",
  "-s",
  "-fuse-ld=gold",
  "-fuse-ld=lld",
  "-fuse-ld=mold",
]) {
  needs(
    "gcc",
    "ld.gold",
    "ld.lld",
    "ld.mold",
    "qemu-x86_64",
    ...JUDGES,
  )(`a program linked with ${flags} maps its copyright`, () => {
    const space = workspace({ "a.c": SCANNER_MAIN });
    space.run("gcc", flags, "a.c", "-o", "a");
    // qemu-user finds the program headers as Linux before 5.18 does.
    const run = () => lines(space.sh("./a; qemu-x86_64 ./a"));
    stampAndCheck(space, "a", run, ["copyright", "ran", "copyright", "ran"]);
  });
}

for (const flags of ["-pie", "-fuse-ld=lld", "-static -fuse-ld=lld"]) {
  needs(
    "gcc",
    "ld.lld",
    "llvm-objcopy",
    ...JUDGES,
  )(`a program (${flags}) with no section table gets one that strip can follow`, () => {
    const space = workspace({
      "a.c": `__thread int zero, one = 1;\n${SCANNER_MAIN.replace("return 0; }", "return zero + one - 1; }")}`,
    });
    space.sh(`gcc ${flags} a.c -o a && llvm-objcopy --strip-sections a`);
    const imports = listed(space.path("a"), "import");
    stampAndCheck(space, "a", () => lines(space.run("./a")), ["copyright", "ran"]);
    expect(listed(space.path("stamped"), "import")).toEqual(imports);
  });
}

for (const [name, ...args] of [
  ["/bin/ls", "-d", "/"],
  ["/usr/bin/git", "--version"],
  ["/usr/bin/python3", "-c", "import json; print(json.dumps([6 * 7]))"],
  [process.execPath, "-p", "6 * 7"],
]) {
  needs(name, ...JUDGES)(`a stamped copy of ${name.split("/").at(-1)} runs`, () => {
    const space = workspace();
    copyFileSync(which(name), space.path("a"));
    stampAndCheck(space, "a", () => space.run("./a", ...args), space.run(name, ...args));
  });
}

needs("rustc", ...JUDGES)("a stamped Rust program runs, and unwinds", () => {
  const space = workspace({ "a.rs": 'fn main() { println!("{}", std::panic::catch_unwind(|| panic!()).is_err()); }' });
  space.run("rustc", "a.rs");
  stampAndCheck(space, "a", () => space.run("./a"), "true\n");
});

for (const linker of ["bfd", "lld"]) {
  needs(
    "g++",
    "ld.lld",
    ...JUDGES,
  )(`a stamped shared library from ${linker} loads, throws and links`, () => {
    const space = workspace({
      "f.cpp": "static int zeros[5000]; void f() { throw 42 + zeros[4999]++; }",
      "main.cpp": "void f(); int main() { try { f(); } catch (int n) { return n; } }",
    });
    space.sh(`g++ -fuse-ld=${linker} -shared -fPIC f.cpp -o libf.so && g++ -c main.cpp`);
    const run = () => space.attempt("sh", ["-c", "g++ main.o -L. -lf -Wl,-rpath,. && ./a.out"]).status;
    stampAndCheck(space, "libf.so", run, 42);
  });
}

for (const [target, qemu, exit] of [
  ["aarch64", "aarch64", 'register long a __asm__("x0") = n; __asm__ volatile("mov x8, 93; svc 0" :: "r"(a));'],
  ["powerpc", "ppc", 'register long a __asm__("r3") = n; __asm__ volatile("li 0, 1; sc" :: "r"(a));'],
  ["i686", "i386", '__asm__ volatile("int $0x80" :: "a"(1), "b"(n));'],
]) {
  needs(
    "clang",
    "ld.lld",
    `qemu-${qemu}`,
    "llvm-strip",
    "aarch64-linux-gnu-strip",
  )(`a stamped ${target} program finds its note under qemu`, () => {
    const space = workspace({
      "a.c": `#include <stddef.h>
      extern const char __ehdr_start[];
      #define AT(type, base, offset32, offset64) (*(const type *)((base) + (sizeof(long) == 4 ? offset32 : offset64)))
      void _start(void) {
        long n = 1;
        const char *header = __ehdr_start + AT(long, __ehdr_start, 28, 32);
        for (int i = AT(short, __ehdr_start, 44, 56); i--; header += AT(short, __ehdr_start, 42, 54))
          if (AT(int, header, 0, 0) == 4) n = ((const char *)AT(long, header, 8, 16))[14];
        ${exit}
      }`,
    });
    space.run(
      "clang",
      `--target=${target}-linux-gnu`,
      "-O1",
      "-nostdlib",
      "-static",
      "-fuse-ld=lld",
      "-Wl,--build-id=none",
      "a.c",
      "-o",
      "a",
    );
    const run = () => space.attempt(`qemu-${qemu}`, ["./a"]).status;
    expect(run()).toBe(1);
    space.objcomment("add", "a", ...STAMP);
    expect(run()).toBe("C".charCodeAt(0));
    for (const strip of [...(target === "aarch64" ? ["aarch64-linux-gnu-strip"] : []), "llvm-strip"]) {
      expect(space.attempt(strip, ["a"])).toMatchObject({ status: 0, stderr: "" });
      expect(run()).toBe("C".charCodeAt(0));
    }
  });
}

/** Links a PIE with no note segment to share, and with data right behind its program headers, which so cannot grow. */
function linkWithNoRoom(space, flags) {
  const [, script] = space.run("ld", "-pie", "-z", "noseparate-code", "--verbose").split(/^=+$/m);
  space.write("first.ld", script.replace("SIZEOF_HEADERS;", "$& .first : { LONG(1) } /DISCARD/ : { *(.note.*) }"));
  space.sh(`gcc -pie -Wl,--build-id=none,-z,noseparate-code,-T,first.ld ${flags}`);
}

needs(
  "gcc",
  "qemu-x86_64",
  ...JUDGES,
)("with no room behind the program headers, they move as a last resort, which warns every time", () => {
  const space = workspace({ "a.c": SCANNER_MAIN });
  linkWithNoRoom(space, "a.c -o a");
  copyFileSync(space.path("a"), space.path("b"));
  for (const flag of ["--copyright=x", "--app-version=1", "--app-version=2"]) {
    expect(space.cli("add", "b", flag).stderr).toMatch(/warning: .*last resort.*objcomment emit/);
  }
  expect(programTableOffset(space, "b")).toBeGreaterThan(64);
  const run = () => lines(space.sh("./a; qemu-x86_64 ./a"));
  stampAndCheck(space, "a", run, ["copyright", "ran", "copyright", "ran"]);
});

needs(
  "gcc",
  "qemu-x86_64",
  ...JUDGES,
)("with no free address behind any segment either, the headers move to the end", () => {
  const space = workspace({ "a.c": `char zeros[100000];\n${SCANNER_MAIN}` });
  space.sh("gcc -c a.c && printf '' > pad.c");
  const flags = "-Wl,-z,norelro a.o pad.c";
  // Pads the one read-only segment until it ends just short of a page.
  const link = (size) => {
    space.write("pad.c", `const char pad[${size}] = {1};`);
    linkWithNoRoom(space, `${flags} -o a`);
    return loads(space, "a")[0].size;
  };
  link(4096 + 4000 - (link(4096) % 4096));
  copyFileSync(space.path("a"), space.path("b"));
  expect(space.cli("add", "b", "--copyright", "x").stderr).toMatch(/program headers moved to the end/);
  expect(lines(space.run("qemu-x86_64", "./b"))).toEqual(["ran"]);
  stampAndCheck(space, "a", () => lines(space.run("./a")), ["copyright", "ran"]);

  space.write("big.c", "char big[1 << 28];");
  linkWithNoRoom(space, `${flags} big.c -o c`);
  expect(space.cli("add", "c", "--copyright", "x")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("no room"),
  });
});

needs("gcc", "readelf")("a linker's package note keeps its other keys, in place or moved", () => {
  const space = workspace({ "a.c": "int main(void) { return 0; }" });
  space.run("gcc", "a.c", "-Xlinker", '--package-metadata={"type":"deb","name":"old","version":"0.9.9"}');
  const notes = () => space.run("readelf", "-nW", "a.out").match(/\{.*\}/g);
  for (const version of ["1", "1.2.3-rc.1+a.much.longer.one", "2"]) {
    space.objcomment("add", "a.out", "--app-version", version);
    expect(notes()).toEqual([`{"type":"deb","name":"old","version":"${version}"}`]);
    expect(listed(space.path("a.out"), "exestr")).toEqual([`exestr @(#)old ${version}`]);
    space.run("./a.out");
  }
});

needs("gcc", "eu-elflint")("adding and removing a loaded record over and over does not grow the file", () => {
  const space = workspace({ "a.c": SCANNER_MAIN });
  space.run("gcc", "a.c");
  const sizes = [1, 2, 3].map(() => {
    space.objcomment("add", "a.out", "--loaded", "--exestr", "EXESTR-TEXT");
    expect(lines(space.run("./a.out"))).toEqual(["exestr", "ran"]);
    space.objcomment("remove", "a.out", "--kind", "exestr");
    expect(lines(space.run("./a.out"))).toEqual(["ran"]);
    expect(lint(space, "a.out")).toEqual(["No errors"]);
    return space.read("a.out").length;
  });
  expect(new Set(sizes).size).toBe(1);
});

const RECORD = [{ kind: "exestr", text: "x" }];

test("appended data is refused by size and kind, or kept last with a warning", () => {
  const payload = Buffer.from("hsqs and the rest of an image");
  const file = Buffer.concat([sampleBytes("elf/hello"), payload]);
  expect(() => add(file, RECORD)).toThrow(/29 bytes of appended data \(an AppImage's SquashFS\)/);
  const { bytes, notes } = add(file, RECORD, { keepAppended: true });
  expect(bytes).toEqual(Buffer.concat([add(sampleBytes("elf/hello"), RECORD).bytes, payload]));
  expect(notes.join()).toMatch(/warning: .* self-check may fail/);
});

test("a signed kernel module is refused, or loses exactly its signature", () => {
  const info = Buffer.from([0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0, 9]);
  const file = Buffer.concat([
    sampleBytes("elf/hello.o"),
    Buffer.from("signature"),
    info,
    Buffer.from("~Module signature appended~\n"),
  ]);
  expect(() => add(file, RECORD, { keepAppended: true })).toThrow(/kernel module signature.*stamp before signing/);
  expect(add(file, RECORD, { removeSignature: true }).bytes).toEqual(add(sampleBytes("elf/hello.o"), RECORD).bytes);
});

test("bytes that no header describes are kept", () => {
  const old = sampleBytes("elf/hello.o");
  const table = Number(old.readBigUInt64LE(40));
  const file = Buffer.concat([old.subarray(0, table), Buffer.from("HIDDEN.."), old.subarray(table)]);
  file.writeBigUInt64LE(BigInt(table + 8), 40);
  expect(add(file, RECORD).bytes.indexOf("HIDDEN..")).toBe(table);
});

needs("/lib64/ld-linux-x86-64.so.2")("a linked file takes no lib, and a dynamic loader no new segment", () => {
  const { dir } = workspace();
  const edit = (record) => () => add("/lib64/ld-linux-x86-64.so.2", [record], { output: `${dir}/out` });
  expect(edit({ kind: "lib", text: "m" })).toThrow(/already linked/);
  expect(edit({ kind: "copyright", text: "x" })).toThrow(/dynamic loader/);
});

needs("llvm-objcopy")("a file packed with UPX is refused", () => {
  const space = workspace({ a: sampleBytes("elf/hello") });
  space.run("llvm-objcopy", "--strip-sections", "a");
  const file = Buffer.concat([space.read("a"), Buffer.from("UPX!".padEnd(36))]);
  file.write("UPX!", 9);
  expect(() => add(file, RECORD, { keepAppended: true })).toThrow(/packed with UPX/);
});

needs(
  "clang",
  "ld.lld",
  "readelf",
)("the program headers do not move into execute-only code", () => {
  // The constants fill their segment, so that the only free addresses are behind the code.
  const space = workspace({ "a.c": "const char big[0xfdbf] = {1}; int n = 1; void _start(void) { n++; }" });
  space.run("clang", "--target=aarch64-linux-gnu", "-c", "a.c");
  // At address 0 there is no room for a new first page.
  space.run("ld.lld", "--execute-only", "--image-base=0", "-z", "separate-code", "a.o", "-o", "a");
  expect(space.cli("add", "a", "--copyright", "c").stderr).toContain("last resort");
  const table = programTableOffset(space, "a");
  expect(loads(space, "a").find(({ offset, size }) => table >= offset && table < offset + size).flags).toBe("R  ");
});

needs(
  "gcc",
  "objcopy",
  ...JUDGES,
)("a separate debug file takes no loaded record, and keeps its layout", () => {
  const space = workspace({ "a.c": "int main(void) { return 0; }" });
  space.sh("gcc -Wl,-z,noseparate-code a.c -o a && objcopy --only-keep-debug a a.debug");
  const before = lint(space, "a.debug");
  expect(space.cli("add", "a.debug", "--copyright", "c")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("separate debug file"),
  });
  expect(space.cli("add", "a.debug", "--user", "u").stderr).toMatch(/note: .*\.gnu_debuglink/);
  expect(lint(space, "a.debug")).toEqual(before);
});

test("zeros after the image are kept, and stop no edit", () => {
  const [program, zeros, records] = [sampleBytes("elf/hello"), Buffer.alloc(1600), [{ kind: "user", text: "u" }]];
  expect(add(Buffer.concat([program, zeros]), records).bytes).toEqual(
    Buffer.concat([add(program, records).bytes, zeros]),
  );
});
