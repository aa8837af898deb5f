// A stamped program must come through the tools of packaging as well as one that was not stamped.
import { copyFileSync } from "node:fs";
import { expect } from "vitest";
import { add, verify } from "../../src/index.js";
import { lines } from "../support/binaries.js";
import { condaTool, needs, workspace } from "../support/tools.js";
import { APP, COPYRIGHT, PACKAGE_JSON, stamp } from "./stamping.js";

const NEW_PATCHELF = condaTool("patchelf", "bin/patchelf");
const STRIPS = ["strip f", "llvm-strip f", "eu-strip f"];
const RPATH = "--set-rpath /a/search/path/that/needs/a/larger/string/table f";

/** Each is a shell line that changes the file `f`. */
const CHAINS = [
  ...STRIPS,
  ...STRIPS.flatMap((first) => STRIPS.filter((next) => next !== first).map((next) => `${first} && ${next}`)),
  "objcopy f",
  "objcopy f && eu-strip f",
  "strip -g f && eu-strip f",
  "objcopy --only-keep-debug f d && strip f && objcopy --add-gnu-debuglink=d f",
  "dwz f",
  "dwz f && eu-strip -f d f",
  "eu-strip -f d f && eu-unstrip f d -o g && cat g > f",
  `patchelf ${RPATH}`,
  `${NEW_PATCHELF} ${RPATH}`,
  `strip f && ${NEW_PATCHELF} ${RPATH}`,
  `${NEW_PATCHELF} ${RPATH} && strip f`,
];

const FILLER = Array.from({ length: 50 }, (_, n) => `int f${n}(void) { return ${n}; }`).join("\n");
const SOURCES = {
  "main.c": "int greet(void); int main(void) { return greet(); }",
  "greet.c": `int puts(const char *); int greet(void) { return puts("ok") < 0; }\n${FILLER}`,
};

/** How to link `plain`, and how to run a copy of it named `f`. */
const KINDS = {
  PIE: { link: "-pie main.o greet.o -o plain", run: "./f" },
  "non-PIE": { link: "-no-pie main.o greet.o -o plain", run: "./f" },
  shared: { link: "-shared -Wl,-soname,f greet.o -o plain", run: "LD_LIBRARY_PATH=. ./user" },
  static: { link: "-static main.o greet.o -o plain", run: "./f" },
};

for (const linker of ["bfd", "gold", "lld", "mold"]) {
  for (const [kind, { link, run }] of Object.entries(KINDS)) {
    needs(...["gcc", `ld.${linker}`, "strip", "llvm-strip", "eu-strip", "eu-unstrip", "dwz", "patchelf", NEW_PATCHELF])(
      `a stamped ${kind} file from ${linker} survives each chain of tools that the plain one does`,
      () => {
        const space = workspace(SOURCES);
        space.sh(`gcc -g -fPIC -c main.c greet.c && gcc -fuse-ld=${linker} ${link}`);
        if (kind === "shared") space.sh("gcc main.o plain -o user");
        copyFileSync(space.path("plain"), space.path("stamped"));
        expect(stamp(space.path("stamped")).notes).toEqual([]);

        const works = (file, chain) =>
          space.attempt("sh", ["-c", `cp ${file} f && ${chain} && ${run}`]).stdout === "ok\n";
        const isStamped = () => verify(space.path("f"), COPYRIGHT, APP).ok;
        const failed = CHAINS.filter((chain) => !(works("stamped", chain) && isStamped()));
        expect(failed.filter((chain) => works("plain", chain))).toEqual([]);
        // Tools that all fail would prove nothing.
        expect(failed.length).toBeLessThan(CHAINS.length / 2);
      },
    );
  }
}

function stampedProgram() {
  const space = workspace(SOURCES);
  space.sh("gcc -g main.c greet.c -o app");
  stamp(space.path("app"));
  return space;
}

function expectPackaged(space, path) {
  expect(space.run(path)).toBe("ok\n");
  expect(space.run("readelf", "-SW", path)).not.toContain(".debug_info");
  expect(space.run("readelf", "-nW", path)).toContain(PACKAGE_JSON);
  expect(verify(space.path(path), COPYRIGHT, APP).ok).toBe(true);
}

needs(
  "gcc",
  "rpmbuild",
  "rpm2cpio",
  "cpio",
)("rpmbuild packages a stamped program, and splits off its debug information", () => {
  const space = stampedProgram();
  const spec = [
    ...["Name: app", "Version: 1", "Release: 1", "Summary: x", "License: MIT", "%description", "x", "%debug_package"],
    ...["%prep", "%setup -c -T", "%build", "%install", `install -D ${space.path("app")} %{buildroot}/usr/bin/app`],
    ...["%files", "/usr/bin/app", ""],
  ];
  space.write("a.spec", spec.join("\n"));
  space.run("rpmbuild", "-bb", "-D", `_topdir ${space.dir}`, "-D", `_dbpath ${space.dir}/db`, "a.spec");
  space.sh("rpm2cpio RPMS/*/app-1-1*.rpm | cpio -id --quiet");
  expectPackaged(space, "usr/bin/app");
});

needs(
  "gcc",
  "dh_dwz",
  "dh_strip",
)("dh_dwz and dh_strip take a stamped program", () => {
  const space = stampedProgram();
  const maintainer = "Example <example@example.com>";
  space.write(
    "debian/control",
    `Source: app\nMaintainer: ${maintainer}\nBuild-Depends: debhelper-compat (= 13)\nRules-Requires-Root: no\n\n` +
      "Package: app\nArchitecture: any\nDescription: x\n",
  );
  space.write(
    "debian/changelog",
    `app (1) unstable; urgency=low\n\n  * x\n\n -- ${maintainer}  Thu, 01 Jan 2026 00:00:00 +0000\n`,
  );
  space.sh("install -D app debian/app/usr/bin/app && dh_dwz");
  expect(space.read("debian/app/usr/bin/app").length).toBeLessThan(space.read("app").length);
  space.run("dh_strip");
  expectPackaged(space, "debian/app/usr/bin/app");
});

needs(
  "gcc",
  "ld.lld",
  "eu-strip",
)("eu-strip shrinks a stamped file as it does a plain one", () => {
  const space = workspace({ ...SOURCES, "debug.s": '.section .debug_str,"",@progbits\n.fill 200000,1,65\n' });
  space.sh("gcc -fuse-ld=lld main.c greet.c debug.s -o plain && cp plain stamped");
  stamp(space.path("stamped"));
  space.run("eu-strip", "plain", "stamped");
  expect(space.read("stamped").length - space.read("plain").length).toBeLessThan(1000);
});

for (const flags of ["-pie", "-static"]) {
  needs(
    "gcc",
    "eu-strip",
    "eu-addr2line",
  )(`a debug file that was split off before the stamp still gives the right lines (${flags})`, () => {
    const space = workspace(SOURCES);
    space.sh(`gcc -g ${flags} main.c greet.c -o app`);
    const [, address] = /^(\S+) T f25$/m.exec(space.run("nm", "app"));
    space.run("eu-strip", "-f", "app.debug", "app");
    const place = () => lines(space.run("eu-addr2line", "-f", "-e", "app", `0x${address}`));
    const before = place();
    expect(before).toEqual(["f25", expect.stringContaining("greet.c:27")]);
    expect(add(space.path("app"), COPYRIGHT, APP).notes).toEqual([]);
    expect(place()).toEqual(before);
  });
}
