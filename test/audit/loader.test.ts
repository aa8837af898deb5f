// ELF imports resolve to the files that ld.so takes.
import { realpathSync } from "node:fs";
import { basename } from "node:path";
import { expect } from "vitest";
import { audit } from "../../src/index.js";
import { condaTool, needs } from "../support/tools.js";
import { elfProject, lib, LD_SO, withLlvm } from "./support.js";

const withLoader = needs("gcc", LD_SO);
const RPATH = (path) => `-Wl,--disable-new-dtags,-rpath,${path}`;
const RUNPATH = (path) => `-Wl,--enable-new-dtags,-rpath,${path}`;

/** The real path of each library that ld.so loads for a file, by name. One that it cannot find is null. */
function loaded(p, path) {
  const { stdout } = p.attempt(LD_SO, [realpathSync(p.path(path))], { env: { LD_TRACE_LOADED_OBJECTS: "1" } });
  const lines = Array.from(stdout.matchAll(/^\t(\S+)(?: => (\/\S+|not found))?/gm), ([, name, file]) => [name, file]);
  const files = lines.filter(([name, file]) => file !== undefined || name.startsWith("/"));
  return Object.fromEntries(
    files.map(([name, file = name]) => [basename(name), file === "not found" ? null : realpathSync(file)]),
  );
}

/** The same from a report, over all its files. */
function resolved(p, { files }) {
  const dependencies = files.flatMap((file) => file.dependencies);
  return Object.fromEntries(dependencies.map(({ name, path }) => [basename(name), path && realpathSync(p.path(path))]));
}

function expectSameAsLoader(p, program, ...args) {
  const report = p.audit(program, "--sysroot", "/", ...args);
  const { [basename(LD_SO)]: _, ...wanted } = loaded(p, program);
  expect(Object.keys(wanted).length).toBeGreaterThan(1);
  expect(resolved(p, report)).toEqual(wanted);
  return report;
}

withLoader("RPATH serves the libraries that a program loads, and RUNPATH does not", () => {
  const p = elfProject();
  p.shared("lib/libone.so", p.shared("lib/libtwo.so"));
  p.program("bin/inherits", "lib/libone.so", RPATH("/nowhere:$ORIGIN/../lib"));
  p.program("bin/keeps", "lib/libone.so", RUNPATH("${ORIGIN}/../lib"));
  expect(expectSameAsLoader(p, "bin/inherits")).toMatchObject({
    found: [],
    files: [{}, { path: "lib/libone.so" }, { path: "lib/libtwo.so", chain: ["bin/inherits", "lib/libone.so"] }],
  });
  expect(expectSameAsLoader(p, "bin/keeps").findings).toMatchObject([
    { rule: "unresolved-library", path: "lib/libone.so" },
  ]);
});

withLoader("a library's RUNPATH shuts out the program's RPATH", () => {
  const p = elfProject();
  p.shared("lib/libtwo.so");
  p.shared("lib/libone.so", p.shared("lib/own/libtwo.so"), RUNPATH("$ORIGIN/own"));
  const report = expectSameAsLoader(p, p.program("app", "lib/libone.so", RPATH("$ORIGIN/lib")));
  expect(report.files.at(-1).path).toBe("lib/own/libtwo.so");
});

withLoader("a library that is loaded already answers for its name", () => {
  const p = elfProject();
  p.shared("other/libtwo.so");
  p.shared("lib/libone.so", p.shared("lib/libtwo.so"), RUNPATH("$ORIGIN/../other"));
  const report = expectSameAsLoader(p, p.program("app", "lib/libone.so", "lib/libtwo.so", RUNPATH("$ORIGIN/lib")));
  expect(report.files).toHaveLength(3);
});

withLoader("$ORIGIN is the folder of a program's target, and of a library's link", () => {
  const p = elfProject();
  p.shared("store/libtwo.so");
  p.shared("store/libone.so", p.shared("opt/lib/libtwo.so"), RUNPATH("$ORIGIN"));
  p.program("opt/bin/app", "store/libone.so", RUNPATH("$ORIGIN/../lib64"));
  p.sh("ln -s lib opt/lib64; ln -s ../../store/libone.so opt/lib/; ln -s opt/bin/app app; ln -s loop loop");
  expect(expectSameAsLoader(p, "app").files.at(-1).path).toBe("opt/lib/libtwo.so");
});

withLoader("a file's own search path wins over -L and over a nearer input, which stay the fallback", () => {
  const p = elfProject();
  for (const decoy of ["given/libone.so", "drop/bin/libone.so"]) p.shared(decoy);
  p.shared("drop/lib/libone.so");
  p.program("drop/bin/app", "drop/lib/libone.so", p.shared("given/libtwo.so"), RUNPATH("$ORIGIN/../lib"));
  for (const input of ["drop", "drop/bin/app"]) {
    expect(p.audit(input, "-L", "given").files[0].dependencies).toMatchObject([
      { status: "found", path: "drop/lib/libone.so" },
      { status: "found", path: "given/libtwo.so" },
      { name: "libc.so.6", status: "system", path: null },
    ]);
  }
});

withLoader("a library that relies on its importer is resolved through it, whichever is read first", () => {
  const p = elfProject();
  p.shared("drop/a/libtwo.so");
  p.shared("drop/a/libone.so", p.shared("drop/b/libtwo.so"));
  p.shared("drop/z/plugin.so", "drop/a/libone.so", RPATH("$ORIGIN/../b:$ORIGIN/../a"));
  expect(loaded(p, "drop/z/plugin.so")["libtwo.so"]).toBe(realpathSync(p.path("drop/b/libtwo.so")));
  expect(p.audit("drop").files[0].dependencies[0].path).toBe("drop/b/libtwo.so");
});

withLoader("an input is found by its soname, and by an absolute search path in a tree to be installed", () => {
  const p = elfProject();
  p.shared("stage/opt/app/bin/libone.so");
  p.shared("stage/opt/app/lib/libone.so");
  p.shared("stage/libtwo.so.2");
  p.program("stage/opt/app/bin/app", "stage/opt/app/lib/libone.so", "stage/libtwo.so.2", RUNPATH("/opt/app/lib"));
  p.run("mv", "stage/libtwo.so.2", "stage/libtwo.so.2.1");
  const { files, found } = p.audit("stage");
  const paths = files.find(({ type }) => type === "executable").dependencies.map(({ path }) => path);
  expect([paths, found]).toEqual([["stage/opt/app/lib/libone.so", "stage/libtwo.so.2.1", null], []]);
});

withLoader("without --sysroot, nothing of this host is in a report, and the advice says so", () => {
  const p = elfProject();
  p.program("app", "-l:libz.so.1", RUNPATH("/usr/lib/x86_64-linux-gnu"));
  expect(p.audit("app")).toMatchObject({
    files: [{ dependencies: [{ status: "missing" }, { status: "system", path: null }] }],
    findings: [{ rule: "unresolved-library", advice: expect.stringContaining("--sysroot") }],
  });
  expect(expectSameAsLoader(p, "app")).toMatchObject({ found: [], summary: { files: 1 } });
});

withLoader("a sysroot's ld.so.conf and links stay inside it, and its libraries are not judged", () => {
  const p = elfProject({
    "root/etc/ld.so.conf": "# comment\r\ninclude ld.so.conf.d/*.conf\r\ninclude /etc/ld.so.conf\n",
    "root/etc/ld.so.conf.d/a.conf": "/opt/x86\n/opt/vendor # the vendor's\n",
    "root/etc/ld.so.conf.d/a.disabled": "/opt/disabled\n",
    "root/opt/vendor/libtext.so": "GROUP ( libone.so.1 )\n",
  });
  p.shared("root/opt/disabled/libtwo.so");
  p.shared("root/usr/lib/libtwo.so");
  p.shared("root/opt/x86/libone.so.1", "-m32", "-nostdlib");
  p.shared("root/store/libone.so.1", p.shared("libbanned.so"));
  p.sh("ln -s /store/libone.so.1 root/opt/vendor/; ln -s ../../../../../../../../usr/lib root/lib");
  p.program(
    "app",
    "root/store/libone.so.1",
    "root/usr/lib/libtwo.so",
    p.shared("elsewhere/libtext.so"),
    "-l:libz.so.1",
  );
  const report = p.audit("app", "--sysroot", "root", ...p.policy({ deniedLibraries: ["banned"] }));
  expect(report.files).toHaveLength(1);
  expect(report.files[0].dependencies.map(({ status, path }) => `${status} ${path}`)).toEqual([
    "system root/store/libone.so.1",
    "system root/usr/lib/libtwo.so",
    "missing null",
    "missing null",
    "system null",
  ]);
  expect(report.status).toBe(0);
  expect(p.audit("app", "--sysroot", "root", "-L", "root/store").files[0].dependencies[0].status).toBe("found");
  expect(p.cli("audit", "app", "--sysroot", "gone")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("gone"),
  });
  expect(p.cli("audit", "app", "--sysroot", "app").stderr).toContain("the sysroot app is not a folder");
});

withLoader("an absolute import is the sysroot's file, and never this host's", () => {
  const p = elfProject({ "root/empty": "" });
  p.run("gcc", "-shared", "empty.c", "-o", "libplain.so");
  p.program("app", p.path("libplain.so"));
  const outcome = () => p.audit("app", "--sysroot", "root").files[0].dependencies[0];
  expect(outcome().status).toBe("missing");
  p.write(`root${p.path("libplain.so")}`, p.read("libplain.so"));
  expect(outcome()).toMatchObject({ status: "system", path: `root${p.path("libplain.so")}` });
});

const NODE = condaTool("node22", "");
for (const [title, tool, input, options] of [
  ["the system's bin folder", LD_SO, "/usr/bin", {}],
  ["a conda environment", `${NODE}/bin/node`, NODE, { sysroot: "/" }],
]) {
  needs(LD_SO, tool)(`on ${title}, each import is the file that ld.so takes`, () => {
    const p = elfProject();
    const { files, findings } = audit([input], { hash: false, ...options });
    expect(findings.filter(({ rule }) => rule === "unresolved-library")).toEqual([]);
    let compared = 0;
    for (const { path, format, machine, type, dependencies } of files) {
      const needed = dependencies.filter(({ kind, optional }) => kind === "import" && !optional);
      if (format !== "elf" || machine !== "x86_64" || type === "library" || needed.length === 0) continue;
      expect(loaded(p, path), path).toMatchObject(resolved(p, { files: [{ dependencies: needed }] }));
      compared += needed.length;
    }
    expect(compared).toBeGreaterThan(50);
  });
}

withLlvm("a linker script stands for the libraries that ld.lld reads for it", () => {
  const p = elfProject({
    "sdk/libone.so":
      '/* GNU ld script\n INPUT(no) */ OUTPUT_FORMAT(elf64-x86-64)\nGROUP ( "libone.so.1" AS_NEEDED ( -ltwo ) )',
    "sdk/libtwo.so": "INPUT(libtwo_real.a)",
    "sdk/libloop.so": "INPUT(-lloop)",
  });
  p.shared("sdk/libone.so.1", "-nostdlib");
  p.library("sdk/libtwo_real.a", "");
  p.object("main.o", lib("one"));
  const link = p.attempt("ld.lld", ["--verbose", "-shared", "-Lsdk", "main.o"]);
  const read = Array.from(link.stderr.matchAll(/^ld.lld: (sdk\/\S+\.(?:a|1))$/gm), (match) => match[1]);
  expect(read).toHaveLength(2);
  for (const args of [["-Lsdk"], ["sdk"]]) {
    const { files, found } = p.audit("main.o", ...args);
    expect([files.slice(1).map(({ path }) => path), found]).toEqual([read, []]);
    expect(files[0].dependencies[0]).toMatchObject({ name: "one", path: "sdk/libone.so.1" });
  }
  expect(p.audit("main.o", "-Lsdk", ...p.policy({ deniedLibraries: ["two"] })).found).toEqual(["error denied-library"]);
  expect(p.audit(p.object("loop.o", lib("loop")), "-Lsdk").found).toEqual(["warning unresolved-library"]);
});

needs("gcc")("a library that a dlopen note names may be missing", () => {
  const json = JSON.stringify(JSON.stringify([{ soname: ["libmaybe.so.1"] }]));
  const p = elfProject({
    "note.s": `.section .note.dlopen,"a",@note\n.balign 4\n.long 4, 2f-1f, 0x407c0c0a\n.asciz "FDO"\n1: .asciz ${json}\n2: .balign 4\n`,
  });
  p.program("app", "note.s", "-Wa,--noexecstack");
  const { files, found } = p.audit("app");
  expect(files[0].dependencies.at(-1)).toMatchObject({ name: "libmaybe.so.1", status: "missing", optional: true });
  expect(found).toEqual([]);
  expect(p.audit("app", ...p.policy({ deniedLibraries: ["maybe"] })).found).toEqual(["error denied-library"]);
});
