// Where the notes of a linked file go, and what must not move for them.
import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { Source } from "../../src/bytes/source.js";
import { Draft } from "../../src/formats/elf/draft.js";
import { Image } from "../../src/formats/elf/image.js";
import { checkAsLoader } from "../../src/formats/elf/linked/check.js";
import { add, verify } from "../../src/index.js";
import { lines, listed, SCANNER_MAIN } from "../support/binaries.js";
import { needs, ROOT, workspace } from "../support/tools.js";
import { APP, COPYRIGHT, lint, loads, PACKAGE_JSON, programTableOffset, segments, stamp } from "./stamping.js";

const HELLO = 'int puts(const char *); int main(void) { return puts("ok") < 0; }';

for (const flags of ["-pie", "-s", "-fuse-ld=lld", "-no-pie -fuse-ld=mold", "-static -fuse-ld=gold", "-static-pie"]) {
  needs(...["gcc", "ld.gold", "ld.lld", "ld.mold", "gdb", "eu-unstrip"])(
    `the first page in a core dump has the build ID and the version (${flags})`,
    () => {
      const space = workspace({ "a.c": "int main(void) { __builtin_trap(); }" });
      space.sh(`gcc ${flags} -Wl,--build-id a.c -o app`);
      const [, buildId] = /Build ID: (\w+)/.exec(space.run("readelf", "-n", "app"));
      expect(stamp(space.path("app")).notes).toEqual([]);
      space.run("gdb", "-batch", "-nx", "-ex", "run", "-ex", "gcore core", "./app");

      // gdb keeps more of a file than the kernel does, so all but the first page of the program is wiped.
      const core = space.read("core");
      const head = space.read("app").subarray(0, 4096);
      const dumped = loads(space, "core");
      const first = dumped.find(({ offset }) => head.equals(core.subarray(offset, offset + head.length)));
      const program = loads(space, "app");
      const end = first.address + program.at(-1).address + program.at(-1).size - program[0].address;
      for (const { address, offset, size } of dumped) {
        if (address >= first.address && address < end) core.fill(0, offset, offset + size);
      }
      head.copy(core, first.offset);
      space.write("core", core);
      space.run("rm", "app");
      expect(space.run("eu-unstrip", "-n", "--core", "core")).toContain(buildId);
      space.write("page", head);
      expect(space.attempt("readelf", ["-nW", "page"]).stdout).toContain(PACKAGE_JSON);
    },
  );
}

for (const [target, qemu] of [
  ["i686", "i386"],
  ["aarch64", "aarch64"],
  ["powerpc", "ppc"],
  ["s390x", "s390x"],
]) {
  const root = `/usr/${target}-linux-gnu`;
  needs(...["clang", "ld.lld", `qemu-${qemu}`, "llvm-strip", "eu-strip", `${root}/lib/libc.a`])(
    `stamped ${target} programs run with their C library, and after strip`,
    () => {
      const space = workspace({ "a.c": SCANNER_MAIN });
      space.run("clang", `--target=${target}-linux-gnu`, "-g", "-fPIC", "-c", "a.c");
      const run = () => lines(space.run(`qemu-${qemu}`, "-L", root, "-E", `LD_LIBRARY_PATH=${root}/lib`, "./a"));
      // What lld links with -pie for 32-bit PowerPC crashes, stamped or not.
      for (const flag of [...(target === "powerpc" ? [] : ["-pie"]), "-no-pie", "-static"]) {
        space.run("clang", `--target=${target}-linux-gnu`, "-fuse-ld=lld", `-L${root}/lib`, flag, "a.o", "-o", "a");
        expect(stamp(space.path("a")).notes).toEqual([]);
        expect(space.read("a").subarray(0, 4096).includes(PACKAGE_JSON)).toBe(true);
        expect(run()).toEqual(["copyright", "ran"]);
        space.sh("llvm-strip -g a && eu-strip a");
        expect(run()).toEqual(["copyright", "ran"]);
      }
    },
  );
}

needs("gcc", "readelf")("where the first segment has room to grow, no segment is added and no note moves", () => {
  const space = workspace({ "a.c": HELLO });
  space.run("gcc", "a.c", "-o", "a");
  const layout = () => segments(space, "a").map(({ type, address }) => [type, address]);
  const before = layout();
  stamp(space.path("a"));
  expect(layout()).toEqual(before);
});

for (const flags of ["-pie", "-fuse-ld=lld", "-static"]) {
  needs(...["gcc", "ld.lld", "eu-elflint", "eu-strip"])(
    `text that is too long for the first page is loaded elsewhere, and the version stays (${flags})`,
    () => {
      const space = workspace({ "a.c": SCANNER_MAIN });
      space.sh(`gcc -g ${flags} a.c -o a`);
      const before = lint(space, "a");
      const long = [{ kind: "copyright", text: `${"long ".repeat(4000)}COPYRIGHT-TEXT` }];
      expect(add(space.path("a"), long, APP).notes).toEqual([]);
      expect(before).toEqual(expect.arrayContaining(lint(space, "a")));
      space.sh("objcopy a && eu-strip a");
      expect(lines(space.run("./a"))).toEqual(["copyright", "ran"]);
      expect(space.read("a").subarray(0, 4096).includes(PACKAGE_JSON)).toBe(true);
      expect(verify(space.path("a"), long, APP).ok).toBe(true);
    },
  );
}

for (const linker of ["bfd", "lld"]) {
  needs(...["gcc", "ld.lld", "readelf"])(`a library's strings stay where an old ldconfig looks (${linker})`, () => {
    const space = workspace({ "a.c": "int f(void) { return 1; }" });
    space.sh(`gcc -fuse-ld=${linker} -s -shared -Wl,--build-id,-soname,liba.so.1 a.c -o plain`);
    for (const length of [60, 120, 200, 300]) {
      copyFileSync(space.path("plain"), space.path("a"));
      stamp(space.path("a"), { appFields: { url: "x".repeat(length) } });
      const [, strings] = /\(STRTAB\) +(\w+)/.exec(space.run("readelf", "-d", "a"));
      expect(Number(strings)).toBeLessThan(loads(space, "a")[0].size);
    }
  });
}

needs("gcc", "readelf")("a linker's package note takes any key, and stays in the first page as it grows", () => {
  const space = workspace({ "a.c": HELLO });
  space.run("gcc", "a.c", "-o", "a", "-Xlinker", '--package-metadata={"type":"deb","name":"old","version":"1"}');
  const appFields = { type: "rpm", debugInfoUrl: "https://example.com/a b" };
  add(space.path("a"), [], { appVersion: "1.2.3-rc.1+a.much.longer.one", appFields });
  space.write("page", space.read("a").subarray(0, 4096));
  const notes = space.attempt("readelf", ["-nW", "page"]).stdout.match(/\{.*\}/g);
  expect(notes.map(JSON.parse)).toEqual([{ name: "old", version: "1.2.3-rc.1+a.much.longer.one", ...appFields }]);
  expect(space.run("./a")).toBe("ok\n");
});

for (const owner of ["Own", "GNU"]) {
  needs("gcc", "ld.lld")(
    `a note that code reads by address does not move (${owner === "GNU" ? "it has a symbol" : "it is unknown"})`,
    () => {
      const space = workspace({
        "note.s": `.section .note.a,"a",@note\n.balign 4\n.long 4, 4, 77\n.asciz "${owner}"\n.globl value\nvalue: .long 42\n.section .note.GNU-stack,""\n`,
        "a.c": "extern const int value; int main(void) { return value; }",
      });
      space.sh(`gcc -fuse-ld=lld ${owner === "GNU" ? "" : "-s"} a.c note.s -o a`);
      stamp(space.path("a"));
      expect(space.attempt("./a").status).toBe(42);
      expect(space.read("a").subarray(0, 4096).includes(PACKAGE_JSON)).toBe(true);
    },
  );
}

needs("gcc", "ld.lld")("a program with LLVM's profiling is warned of a note that its runtime would miss", () => {
  const space = workspace({ "a.c": 'long count __attribute__((section("__llvm_prf_cnts"))); int main(void) {}' });
  space.sh("gcc -fuse-ld=lld -Wl,-z,max-page-size=65536 a.c -o a");
  const warnings = (text) => space.cli("add", "a", "-o", "b", "--copyright", text).stderr;
  expect(warnings("short")).not.toContain("profiling");
  expect(warnings("long ".repeat(1000))).toContain("LLVM's profiling");
});

/** Prints the start of its build ID. It adds offsets to the ELF header, as LLVM's profiling runtime does. */
const BUILD_ID_MAIN = `#include <link.h>
#include <stdio.h>
extern const ElfW(Ehdr) __ehdr_start;
int main(void) {
  const char *file = (const char *)&__ehdr_start;
  const ElfW(Phdr) *header = (const void *)(file + __ehdr_start.e_phoff);
  for (int left = __ehdr_start.e_phnum; left--; header++) {
    for (size_t at = 0; header->p_type == PT_NOTE && at < header->p_filesz;) {
      const ElfW(Nhdr) *note = (const void *)(file + header->p_offset + at);
      if (note->n_type == NT_GNU_BUILD_ID) printf("%.4s", (const char *)note + 16);
      at += 12 + (note->n_namesz + 3ul) / 4 * 4 + (note->n_descsz + 3ul) / 4 * 4;
    }
  }
}`;

for (const flags of ["-s", "-fuse-ld=lld"]) {
  needs(...["gcc", "ld.lld", "strip"])(`behind a new first page, __ehdr_start leads to the build ID (${flags})`, () => {
    const space = workspace({ "a.c": BUILD_ID_MAIN });
    space.sh(`gcc -static ${flags} -Wl,--build-id=0x41424344 a.c -o a`);
    stamp(space.path("a"));
    expect(space.run("./a")).toBe("ABCD");
    stamp(space.path("a"), { appVersion: "1.2.3-a.longer.one" });
    space.run("strip", "a");
    expect(space.run("./a")).toBe("ABCD");
  });
}

needs(
  "gcc",
  "ld.lld",
  "llvm-objcopy",
)("a stamp that finds no room in the first page says so", () => {
  // With no section table, the size of the symbol table is not known, so it stays, and it fills the first page.
  const exports = Array.from({ length: 300 }, (_, n) => `int v${n};`).join("\n");
  const space = workspace({ "a.c": `${SCANNER_MAIN}\n${exports}` });
  space.sh("gcc -fuse-ld=lld -rdynamic a.c -o a && llvm-objcopy --strip-sections a");
  expect(stamp(space.path("a")).notes).toEqual([expect.stringMatching(/^warning: .*a core dump may lack them/)]);
  expect(programTableOffset(space, "a")).toBe(64);
  expect(lines(space.run("./a"))).toEqual(["copyright", "ran"]);
});

needs("gcc")("the check before the rename sees a changed byte of code, of a table or of an entry", () => {
  const space = workspace({ "a.c": HELLO });
  space.run("gcc", "a.c", "-o", "a");
  const original = Source.of(space.read("a"));
  const { bytes } = add(space.read("a"), COPYRIGHT, APP);
  const check = (result) => () => checkAsLoader(original, new Image(original).append(result));
  expect(check(bytes)).not.toThrow();
  const stamped = new Draft(Source.of(bytes));
  for (const name of [".text", ".rodata", ".data", ".interp", ".gnu.hash", ".dynsym", ".rela.dyn", ".dynamic"]) {
    const broken = Buffer.from(bytes);
    broken[stamped.get(stamped.named(name)[0], "offset") + 1] ^= 1;
    expect(check(broken), name).toThrow(/would not load as the original does/);
  }
});

needs("eu-strip", "objcopy")("a restamp brings the program headers of the first release's layout home", () => {
  const space = workspace({ a: readFileSync(join(ROOT, "test/fixtures/format-1/program.elf")) });
  space.run("chmod", "+x", "a");
  const output = space.run("./a");
  copyFileSync(space.path("a"), space.path("old"));
  expect(programTableOffset(space, "a")).toBeGreaterThan(64);
  expect(add(space.path("a"), [], { appVersion: "2.0.0-longer" }).notes).toEqual([]);
  expect(programTableOffset(space, "a")).toBe(64);
  expect(listed(space.path("a"), "copyright")).toEqual(listed(space.path("old"), "copyright"));
  space.sh("objcopy a && eu-strip a");
  expect(space.run("./a")).toBe(output);
});
