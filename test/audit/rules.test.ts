import { readFileSync } from "node:fs";
import { describe, expect } from "vitest";
import { needs } from "../support/tools.js";
import { DISTLIB, elfProject, lib, linker, project, withLlvm } from "./support.js";

const runtime = (name) => `-fms-runtime-lib=${name}`;
const mismatch = (key, value) => `#pragma detect_mismatch("${key}", "${value}")\n`;

/** Only Microsoft's compiler writes /GL objects, so this is their documented header around clang's object. */
function ltcgObject(object) {
  const header = Buffer.from("0000ffff010064860000000038feb30ca5d9ab4dac9bd6b6222653c200000000", "hex");
  header.writeUInt32LE(object.length, 28);
  return Buffer.concat([header, object]);
}

describe("runtime-conflict", () => {
  withLlvm("is an error inside one library, and names the odd member", () => {
    const p = project();
    const members = ["dll", "static", "dll"].map((name, index) => p.object(`${index}.obj`, "", runtime(name)));
    p.run("llvm-lib", "/out:mixed.lib", ...members);
    const { found, findings, status } = p.audit("mixed.lib");
    expect([found, status]).toEqual([["error runtime-conflict"], 1]);
    expect(findings[0]).toMatchObject({ path: "mixed.lib", member: "1.obj" });
    expect(p.read("mixed.lib").toString("latin1", findings[0].offset)).toMatch(/^\/DEFAULTLIB:libcmt/i);
  });

  withLlvm("is a warning between libraries, and an error with --together", () => {
    const p = project();
    for (const name of ["dll", "dll_dbg"]) p.library(`${name}.lib`, "", runtime(name));
    expect(p.audit(".")).toMatchObject({ found: ["warning runtime-conflict"], status: 0 });
    expect(p.audit(".", "--together")).toMatchObject({ found: ["error runtime-conflict"], status: 1 });
  });

  withLlvm("sees the runtime that a /GL object was compiled for", () => {
    const p = project();
    const flags = '__attribute__((section(".cil$fg"))) const char flags[] = "\\1\\0\\0\\0-MT";';
    p.write("gl.obj", ltcgObject(p.read(p.object("inner.obj", flags))));
    const found = (name) => p.audit("--together", "gl.obj", p.object("a.obj", "", runtime(name))).found;
    expect(found("dll")).toEqual(["error runtime-conflict", "warning incomplete"]);
    expect(found("static")).toEqual(["warning incomplete"]);
  });

  withLlvm("spares another machine, a program, and the C++ half of one runtime", () => {
    const p = project();
    p.library("x64.lib", [lib("MSVCRT"), lib("msvcprt.lib")]);
    p.library("x86.lib", "", runtime("static"), "-m32");
    p.object("main.obj", "int main(void) { return 0; }", runtime("static"));
    p.run("lld-link", "/entry:main", "/nodefaultlib", "main.obj");
    expect(p.audit("--together", "x64.lib", "x86.lib", "main.exe").found).toEqual([]);
  });
});

withLlvm("mismatch-conflict fires where lld-link fails, and only there", () => {
  const p = project();
  p.object("a.obj", mismatch("LEVEL", "0"));
  p.object("same.obj", mismatch("LEVEL", "0") + mismatch("level", "2"));
  p.object("other.obj", mismatch("LEVEL", "2"));
  for (const [name, conflict] of [
    ["same.obj", false],
    ["other.obj", true],
  ]) {
    expect(p.attempt("lld-link", ["/dll", "/noentry", "a.obj", name]).stderr.includes("mismatch detected")).toBe(
      conflict,
    );
    expect(p.audit("--together", "a.obj", name).found.includes("error mismatch-conflict")).toBe(conflict);
  }
  expect(p.audit("a.obj", "other.obj").found).toContain("warning mismatch-conflict");
  p.run("llvm-lib", "/out:both.lib", "a.obj", "other.obj");
  expect(p.audit("both.lib").found).toContain("error mismatch-conflict");
});

withLlvm("rejected-directive is an error or a note, and folds repeats", () => {
  const p = project();
  p.library("bad.lib", [linker("/ENTRY:x"), linker("/ENTRY:x"), linker('/no"default"lib')]);
  expect(p.audit("bad.lib").findings).toMatchObject([
    { rule: "rejected-directive", severity: "error", count: 2, message: expect.stringContaining("/ENTRY:x") },
    { rule: "rejected-directive", severity: "error", count: 1, message: expect.stringContaining("/nodefaultlib") },
  ]);
  p.object("usual.obj", linker("/alternatename:a=b") + linker("/alternatename:c=d"));
  expect(p.audit("usual.obj")).toMatchObject({ status: 0, findings: [{ severity: "note", count: 2 }] });
  expect(p.audit(p.object("open.obj", linker('/INCLUDE:"a'))).found).toEqual(["error rejected-directive"]);
  expect(p.audit(p.object("good.obj", linker("/INCLUDE:entry") + linker("/EXPORT:nodefaultlib"))).found).toEqual([]);
});

withLlvm("past 100 findings of a rule in a file, one more counts the rest", () => {
  const p = project();
  const options = Array.from({ length: 150 }, (_, index) => linker(`/STACK:${index}`));
  const { findings } = p.audit(p.object("a.obj", options.join("")));
  expect(findings.map(({ count }) => count)).toEqual([...Array(100).fill(1), 50]);
});

needs("clang")("duplicate-drectve needs two sections of that very name", () => {
  const section = (name, symbol) =>
    `.section ${name},"yn",discard,${symbol}\n${symbol}: .ascii " /INCLUDE:${symbol}"\n`;
  const p = project({
    "two.s": section(".drectve", "a") + section(".drectve", "b"),
    "one.s": section(".drectve", "a") + section(".drectv2", "b"),
  });
  p.run("clang", "--target=x86_64-pc-windows-msvc", "-c", "two.s", "one.s");
  expect(p.audit("two.o").found).toEqual(["error duplicate-drectve"]);
  expect(p.audit("one.o").found).toEqual([]);
});

needs(
  "clang",
  "lld-link",
  "llvm-readobj",
)("writable-code agrees with the sections that lld-link writes", () => {
  const p = project();
  const code = `int data = 1; const int table = 2;
    __attribute__((section(".own"))) int own(void) { return data; }
    __attribute__((section(".shared"))) int shared = 3;
    int main(void) { return own() + shared; }`;
  const cases = {
    "/SECTION:.text,RWE": true,
    "/section:.own,rw": true,
    "/MERGE:.text=.data": true,
    "/MERGE:.own=.shared": true,
    "/MERGE:.text=.a /MERGE:.a=.data": true,
    "/MERGE:.text=.a /SECTION:.a,RW": true,
    "/SECTION:.shared,RWS": false,
    "/SECTION:.text,RE": false,
    "/MERGE:.rdata=.text": false,
    "/MERGE:.own=.text": false,
    "/MERGE:.text=.shared /SECTION:.shared,RE": false,
  };
  for (const [options, writable] of Object.entries(cases)) {
    p.object("main.obj", linker(options) + code);
    p.run("lld-link", "/entry:main", "main.obj");
    const sections = p.run("llvm-readobj", "--sections", "main.exe").split("Section {");
    const linked = sections.some((each) => /MEM_WRITE/.test(each) && /CNT_CODE|MEM_EXECUTE/.test(each));
    const found = p.audit("main.obj").found.includes("error writable-code");
    expect({ options, linked, found }).toEqual({ options, linked: writable, found: writable });
  }
  expect(p.audit(p.object("data.obj", linker("/MERGE:.data=.text"))).found).toEqual(["warning writable-code"]);
  expect(p.audit(p.object("loop.obj", linker("/MERGE:.text=.b /MERGE:.b=.text"))).found).toEqual([]);
});

withLlvm("library-path tells absolute, network and .. paths from plain ones", () => {
  const p = project();
  const names = ["C:\\libs\\a.lib", "\\\\server.invalid\\share\\b.lib", "sub/../../c.lib", "sub\\d.lib", "e..f.lib"];
  const { findings } = p.audit(p.object("a.obj", names.map(lib).join("")), p.object("a.o", lib("/none/libg.a")));
  const paths = findings.filter(({ rule }) => rule === "library-path");
  expect(paths.map(({ message }) => /by (.*) path/.exec(message)[1])).toEqual([
    "an absolute",
    "a network",
    "a ..",
    "an absolute",
  ]);
  expect(paths.every(({ severity }) => severity === "warning")).toBe(true);
});

needs("gcc")("build-path finds a home or build folder, and not the system's or a URL", () => {
  const p = project();
  const found = (text) => {
    p.write("a.s", `.ident ${JSON.stringify(text)}\n`);
    p.run("gcc", "-c", "a.s");
    return p.audit("a.o").found;
  };
  for (const text of ["built in /home/dev/app", "C:\\Users\\dev\\app.c", "cc -I/var/lib/jenkins/workspace/x"]) {
    expect(found(text), text).toEqual(["warning build-path"]);
  }
  expect(found("/usr/lib/libz.a https://example.com/home/page docs/home/x C:\\Windows\\System32")).toEqual([]);
  expect(found("clang version 17.0.6 (/home/conda/feedstock_root/llvm 6009708b)")).toEqual([]);
  expect(found("my tool (/home/dev/app)")).toEqual(["warning build-path"]);
});

needs("gcc")("build-path judges each folder of a search path", () => {
  const p = elfProject();
  const findings = (path) => p.audit(p.program("app", `-Wl,-rpath,${path}`)).findings;
  expect(findings("/usr/lib:$ORIGIN:/home/dev/out:/opt")).toMatchObject([
    { rule: "build-path", message: "its search path holds the path /home/dev/out" },
  ]);
  expect(findings("/srv/app/build")).toHaveLength(1);
  expect(findings("$ORIGIN/../build/lib:/opt/app/lib")).toEqual([]);
});

withLlvm("build-path judges the name of the debug file", () => {
  const p = project();
  p.object("a.obj", "int main(void) { return 0; }");
  const findings = (path) => {
    p.run("lld-link", "/entry:main", "/debug", `/pdbaltpath:${path}`, "a.obj");
    return p.audit("a.exe").findings;
  };
  expect(findings("E:\\My Projects\\app\\a.pdb")).toMatchObject([
    {
      message: "the name of its debug file holds the path E:\\My Projects\\app\\a.pdb",
      advice: expect.stringContaining("PDBALTPATH"),
    },
  ]);
  for (const path of ["%_PDB%", "out\\a.pdb", "/_/src/a.pdb"]) expect(findings(path), path).toEqual([]);
});

needs(`${DISTLIB}/t64.exe`)("rich-header-tampered follows a change to the header, and no other", () => {
  const original = readFileSync(`${DISTLIB}/t64.exe`);
  const flipped = (offset) => Buffer.from(original).fill(original[offset] ^ 1, offset, offset + 1);
  const p = project({ "tool.exe": flipped(original.indexOf("Rich") - 8), "code.exe": flipped(0x500) });
  // These programs name their debug files by paths in their author's home folder.
  const policy = p.policy({ severities: { "build-path": "off" } });
  expect(p.audit("tool.exe", ...policy).found).toEqual(["error rich-header-tampered"]);
  expect(p.audit("code.exe", DISTLIB, ...policy).found).toEqual([]);
});

withLlvm("unresolved-library spares what is found and what is the system's", () => {
  const p = project();
  p.library("here.lib", "");
  p.object("a.obj", ["here", "gone", "Kernel32", "LIBCMT", "mfc140u", "atls", "OLDNAMES"].map(lib).join(""));
  p.object("a.o", ["m", "pthread", "libc.so.6", "kernel32"].map(lib).join(""));
  const { findings, status } = p.audit("a.obj", "a.o");
  expect(findings).toMatchObject([
    { rule: "unresolved-library", severity: "warning", path: "a.obj", message: expect.stringContaining("gone.lib") },
    { rule: "unresolved-library", path: "a.o", message: expect.stringContaining("kernel32") },
  ]);
  expect(status).toBe(0);
});

withLlvm("incomplete is an error for damage and a warning for what is opaque", () => {
  const p = project();
  const object = p.read(p.object("whole.obj", "int a = 1;"));
  p.write("cut.obj", object.subarray(0, object.length - 30));
  p.write("gl.obj", ltcgObject(object));
  p.object("aix.obj", "int a;", "--target=powerpc64-ibm-aix", "-fintegrated-as");
  p.run("llvm-ar", "rcS", "two.lib", "whole.obj", "cut.obj", "gl.obj");
  expect(p.audit("cut.obj")).toMatchObject({ found: ["error incomplete"], status: 1 });
  for (const name of ["gl.obj", "aix.obj"])
    expect(p.audit(name)).toMatchObject({ found: ["warning incomplete"], status: 0 });
  const advice = (name) => p.audit(name).findings[0].advice;
  expect([advice("gl.obj"), advice("aix.obj")].map((text) => text.includes("/GL"))).toEqual([true, false]);
  expect(p.audit("two.lib").findings).toMatchObject([
    { severity: "error", member: "cut.obj" },
    { severity: "warning", member: "gl.obj" },
  ]);
  expect(p.audit("whole.obj").found).toEqual([]);
});

withLlvm("denied-library follows the denied and the allowed list", () => {
  const p = project();
  p.library("OldSSL.lib", "");
  p.library("zlib.lib", "");
  p.object("a.obj", lib("oldssl") + lib("zlib") + lib("user32"));
  const messages = (policy, input = "a.obj") =>
    p.audit(input, ...p.policy(policy)).findings.map((each) => each.message);
  expect(messages({ deniedLibraries: ["OLDSSL"] })).toEqual([
    'asks for oldssl.lib, which the policy denies as "OLDSSL"',
  ]);
  expect(messages({ deniedLibraries: ["old*"] }, "OldSSL.lib")).toHaveLength(1);
  expect(messages({ deniedLibraries: ["ssl", "zlib1"] })).toEqual([]);
  expect(messages({ allowedLibraries: ["zlib"] })).toEqual([
    "asks for oldssl.lib, which is not among the allowed libraries",
  ]);
});

needs("gcc", `${DISTLIB}/t64.exe`)("old-compiler compares versions by number", () => {
  const p = project({ "a.c": "int a;" });
  p.run("gcc", "-c", "a.c");
  const version = p.run("gcc", "-dumpfullversion").trim();
  const severities = { "build-path": "off" };
  const found = (file, minimumCompilers) => [
    ...new Set(p.audit(file, ...p.policy({ minimumCompilers, severities })).found),
  ];
  expect(found("a.o", { gcc: "100" })).toEqual(["error old-compiler"]);
  for (const gcc of [version, "9.9"]) expect(found("a.o", { gcc, clang: "100" })).toEqual([]);
  expect(found(`${DISTLIB}/t64.exe`, { msvc: "19" })).toEqual(["error old-compiler"]);
  expect(found(`${DISTLIB}/t64.exe`, { msvc: "15" })).toEqual([]);
});

needs("x86_64-w64-mingw32-gcc", "nasm")("old-compiler sees MinGW's idents and OMF translators", () => {
  const p = project({ "a.c": "int main(void) { return 0; }", "a.asm": "segment code" });
  p.run("x86_64-w64-mingw32-gcc", "-c", "a.c");
  p.run("x86_64-w64-mingw32-gcc", "-s", "a.o");
  p.run("nasm", "-f", "obj", "a.asm");
  for (const file of ["a.o", "a.exe", "a.obj"]) {
    const status = (version) =>
      p.audit(file, ...p.policy({ minimumCompilers: { gcc: version, nasm: version } })).status;
    expect([status("100"), status("2")], file).toEqual([1, 0]);
  }
});

needs("gcc")("missing-record looks at the kind, the text and the type of file", () => {
  const p = project({ "a.c": '#ident "@(#)widget 1.2.3"\nint a;' });
  p.run("gcc", "-c", "a.c");
  const found = (...requiredRecords) => p.audit("a.o", ...p.policy({ requiredRecords })).found;
  for (const required of [
    { kind: "copyright" },
    { kind: "exestr", match: "widget" },
    { kind: "version", match: "2.*" },
  ]) {
    expect(found(required)).toEqual(["error missing-record"]);
  }
  const spared = [
    { kind: "copyright", types: ["executable"] },
    { kind: "copyright", path: "*.so" },
  ];
  expect(found({ kind: "exestr", match: "*widget*" }, { kind: "version", match: "1.*" }, ...spared)).toEqual([]);
});
