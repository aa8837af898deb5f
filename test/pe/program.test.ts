import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { add, remove } from "../../src/index.js";
import { lines, listed, MINGW, MSVC, sampleBytes, SCANNER, stampFlags } from "../support/binaries.js";
import { needs, workspace } from "../support/tools.js";
import { tableEnd } from "./support.js";

const DISTLIB = "/usr/lib/python3/dist-packages/distlib";
const STAMP = stampFlags("1.2.3-rc.1+abc");

/** Prints what it has in memory, then the version of a file as Windows reads it. */
const VERSION_READER = String.raw`${SCANNER}
int main(int argc, char **argv) {
  static char data[65536];
  char key[99], *text;
  VS_FIXEDFILEINFO *fixed;
  WORD *languages;
  UINT size, count;
  if (argc < 2) scan_image();
  if (!GetFileVersionInfoA(argv[argc - 1], 0, sizeof data, data)) return puts("no version") < 0;
  VerQueryValueA(data, "\\", (void **)&fixed, &size);
  printf("%d.%d.%d.%d\n", HIWORD(fixed->dwFileVersionMS), LOWORD(fixed->dwFileVersionMS), HIWORD(fixed->dwFileVersionLS), LOWORD(fixed->dwFileVersionLS));
  VerQueryValueA(data, "\\VarFileInfo\\Translation", (void **)&languages, &count);
  for (UINT i = 0; i < count / 2; i += 2)
    for (const char **name = (const char *[]){"ProductName", "ProductVersion", "CompanyName", 0}; *name; name++) {
      sprintf(key, "\\StringFileInfo\\%04x%04x\\%s", languages[i], languages[i + 1], *name);
      if (VerQueryValueA(data, key, (void **)&text, &size)) puts(text);
    }
}`;
const VERSION = ["1.2.3.0", "app", "1.2.3-rc.1+abc"];

function sections(space, path) {
  const text = space.run("llvm-readobj", "--sections", path);
  const fields = /Name: (\S+).*\s+VirtualSize: (\S+)\s+VirtualAddress: (\S+)/g;
  return [...text.matchAll(fields)].map(([, name, size, address]) => ({
    name,
    size: Number(size),
    address: Number(address),
  }));
}

/** How far the checksum is from osslsigncode's, which is off by one for a file of odd size. Null if there is none. */
function checksumError(space, path) {
  const sums = space.attempt("osslsigncode", ["verify", "-in", path]).stdout.match(/(?<=PE checksum *: )\w+/g);
  return Number(`0x${sums[0]}`) === 0 ? null : Number(`0x${sums[0]}`) - Number(`0x${sums.at(-1)}`);
}

/** Stamps a file, and checks what holds for every image. */
function stamp(space, path, ...flags) {
  const view = () =>
    space
      .run(
        "llvm-readobj",
        "--symbols",
        "--coff-imports",
        "--coff-exports",
        "--coff-basereloc",
        "--coff-debug-directory",
        path,
      )
      .replace(/PointerToRawData.*/g, "");
  const before = {
    view: view(),
    checksum: checksumError(space, path),
    addresses: sections(space, path).map(({ address }) => address),
  };
  space.objcomment("add", path, ...STAMP, ...flags);
  expect(view()).toBe(before.view);
  const after = sections(space, path);
  expect(after.slice(0, before.addresses.length).map(({ address }) => address)).toEqual(before.addresses);
  // Windows loads only an image whose sections are adjacent, and end at SizeOfImage.
  const headers = space.run("llvm-readobj", "--file-headers", path);
  const field = (name) => Number(new RegExp(`${name}: (\\d+)`).exec(headers)[1]);
  const ends = after.map(
    ({ address, size }) => Math.ceil((address + size) / field("SectionAlignment")) * field("SectionAlignment"),
  );
  expect([...after.slice(1).map(({ address }) => address), field("SizeOfImage")]).toEqual(ends);
  expect(checksumError(space, path)).toBe(before.checksum);

  const stamped = space.read(path);
  space.objcomment("add", path, "--replace", "--exestr", "other", "--copyright", "other", "--app-version", "9");
  space.objcomment("add", path, "--replace", ...STAMP);
  expect(space.read(path).length).toBe(stamped.length);
}
const pe = (...tools) => needs("llvm-readobj", "osslsigncode", ...tools);

pe(
  MINGW,
  "wine",
  "llvm-strip",
)("a MinGW program keeps its symbols, debug directory and checksum, and survives strip", () => {
  const space = workspace({ "a.c": VERSION_READER });
  space.run(MINGW, "-g", "a.c", "-lversion", "-Wl,--build-id");
  expect(lines(space.run("wine", "a.exe"))).toEqual(["no version"]);
  expect(space.cli("add", "a.exe", "--date", "-o", "b.exe").stderr).toMatch(/note: strip it before stamping/);
  stamp(space, "a.exe");
  expect(checksumError(space, "a.exe")).toBe(space.read("a.exe").length % 2);
  expect(lines(space.run("wine", "a.exe"))).toEqual(["copyright", ...VERSION]);
  for (const strip of ["x86_64-w64-mingw32-strip", "llvm-strip"]) {
    space.run(strip, "a.exe", "-o", "b.exe");
    expect(lines(space.run("wine", "b.exe")).filter((line) => line !== "exestr")).toEqual(["copyright", ...VERSION]);
  }
});

const RESOURCES = (language, id) => `LANGUAGE ${language}, 1
1 VERSIONINFO FILEVERSION 0,9,0,0 BEGIN
  BLOCK "StringFileInfo" BEGIN
    BLOCK "${id}04b0" BEGIN VALUE "CompanyName", "Firm ${id}" VALUE "ProductVersion", "0.9" END
    BLOCK "040c04b0" BEGIN VALUE "CompanyName", "Maison" END
  END
  BLOCK "VarFileInfo" BEGIN VALUE "Translation", 0x${id}, 1200, 0x40c, 1200 END
END
NAMED RCDATA { "kept ${id}" }\n`;

// Without its symbols the first would have its resources moved last as well, for the sake of resedit.
for (const [title, version, strip] of [
  ["in place", "1.2.3", ""],
  ["in a new last section", `1.2.3+${"long".repeat(900)}`, "-s"],
]) {
  pe(MINGW, "wine")(`a version goes ${title}, and other resources and languages are kept`, () => {
    const space = workspace({ "a.c": VERSION_READER, "a.rc": RESOURCES(9, "0409") + RESOURCES(7, "0407") });
    space.sh(`x86_64-w64-mingw32-windres a.rc r.o && ${MINGW} ${strip} a.c r.o -lversion`);
    const others = () => space.run("llvm-readobj", "--coff-resources", "a.exe").match(/Name: NAMED|\|kept.*/g);
    const before = others();
    space.objcomment("add", "a.exe", "--app-version", version);
    expect(sections(space, "a.exe").at(-1).name).toBe(title === "in place" ? ".exestr" : ".rsrc");
    expect(lines(space.run("wine", "a.exe"))).toEqual(["1.2.3.0", version, "Firm 0409", version, "Maison"]);
    expect(others()).toEqual(before);
    expect(before.join()).toMatch(/kept 0407.*kept 0409/);
    expect(space.read("a.exe").includes(Buffer.from("0.9\0", "utf16le"))).toBe(false);
    expect(listed(space.path("a.exe")).filter((line) => line === `other ProductVersion=${version}`)).toHaveLength(4);

    space.objcomment("add", "a.exe", "--user", "x".repeat(9000));
    expect(lines(space.run("wine", "a.exe"))[1]).toBe(version);
  });
}

pe(
  "clang",
  "lld-link",
  "wine",
  "llvm-strip",
)("an lld-link program and DLL run stamped, though their headers must grow", () => {
  const space = workspace({
    "d.c": "__declspec(dllexport) int f(void) { return 42; }",
    "a.c": `__declspec(dllimport) int f(void); int start(void) { return f(); }
      ${Array.from({ length: 12 }, (_, index) => `__attribute__((section("s${index}"))) int v${index} = 1;`).join("")}`,
  });
  space.sh(`clang ${MSVC} -g -c a.c d.c && lld-link /dll /noentry /debug d.o`);
  space.run("lld-link", "/entry:start", "/subsystem:console", "/debug", "/release", "a.o", "d.lib");
  for (const path of ["a.exe", "d.dll"]) stamp(space, path);
  expect(space.run("llvm-readobj", "--file-headers", "--coff-debug-directory", "a.exe")).toMatch(
    /SizeOfHeaders: 1536[^]*a\.pdb/,
  );
  const entry = space.run("llvm-readobj", "--coff-debug-directory", "a.exe");
  expect(
    space
      .read("a.exe")
      .toString("latin1")
      .substr(Number(/PointerToRawData: (\S+)/.exec(entry)[1]), 4),
  ).toBe("RSDS");
  expect(space.attempt("wine", ["a.exe"]).status).toBe(42);
  space.run("llvm-strip", "a.exe", "d.dll");
  expect(space.attempt("wine", ["a.exe"]).status).toBe(42);
});

pe(
  MINGW,
  "wine",
  "python3",
  `${DISTLIB}/t64.exe`,
)("launchers built with MSVC take a stamp, and the x64 one runs", () => {
  const space = workspace({ "a.c": VERSION_READER, "child.c": "int main(void) { return 42; }", "__main__.py": "" });
  space.sh(`${MINGW} a.c -lversion && ${MINGW} child.c -o child.exe && python3 -m zipfile -c a.zip __main__.py`);
  for (const name of ["t32.exe", "t64-arm.exe", "t64.exe"]) {
    space.write(name, readFileSync(`${DISTLIB}/${name}`));
    stamp(space, name);
    expect(lines(space.run("wine", "a.exe", name)).slice(0, 3)).toEqual(VERSION);
  }
  // The launcher starts the program that the line before its ZIP archive names.
  space.write("run.exe", Buffer.concat([space.read("t64.exe"), Buffer.from("#!child.exe\n"), space.read("a.zip")]));
  expect(space.attempt("wine", ["run.exe"]).status).toBe(42);
  expect(space.cli("add", "run.exe", "--user", "u").stderr).toMatch(/appended data \(a ZIP archive\)/);
  space.objcomment("add", "run.exe", "--user", "u".repeat(2000), "--keep-appended");
  expect(space.attempt("wine", ["run.exe"]).status).toBe(42);
});

pe("mcs", "mono")("a .NET program runs stamped; one with a strong name is refused", () => {
  const space = workspace({ "a.cs": "class P { static int Main() { return 42; } }" });
  space.run("mcs", "a.cs");
  stamp(space, "a.exe");
  expect(space.attempt("mono", ["a.exe"]).status).toBe(42);

  space.write(
    "key.cs",
    `class K { static void Main() { System.IO.File.WriteAllBytes("key.snk",
    new System.Security.Cryptography.RSACryptoServiceProvider(1024).ExportCspBlob(true)); } }`,
  );
  space.sh("mcs key.cs && mono key.exe && mcs -keyfile:key.snk a.cs");
  expect(space.cli("add", "a.exe", "--date")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/strong name.*stamp before signing/),
  });
  space.objcomment("add", "a.exe", "--date", "--remove-signature");
  space.objcomment("add", "a.exe", "--user", "no longer signed");
  expect(space.attempt("mono", ["a.exe"]).status).toBe(42);
});

needs("osslsigncode", "openssl")("a signed file is refused; without its signature it signs and verifies again", () => {
  const space = workspace({ "a.exe": sampleBytes("coff/hello.exe") });
  space.sh(
    "openssl req -x509 -newkey rsa:2048 -nodes -keyout k.pem -out c.pem -subj /CN=test -addext extendedKeyUsage=codeSigning",
  );
  const sign = (from, to) =>
    space.sh(
      `osslsigncode sign -certs c.pem -key k.pem -in ${from} -out ${to} && osslsigncode verify -CAfile c.pem -in ${to}`,
    );
  sign("a.exe", "b.exe");
  const signed = space.read("b.exe");
  expect(space.cli("add", "b.exe", "--user", "u", "--keep-appended")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/Authenticode.*stamp before signing/),
  });
  expect(space.read("b.exe")).toEqual(signed);
  space.objcomment("add", "b.exe", "--user", "u", "--remove-signature");
  expect(space.read("b.exe").length).toBe(space.read("a.exe").length);
  expect(sign("b.exe", "c.exe")).toContain("Signature verification: ok");
});

needs("makensis")("an NSIS installer is refused, or keeps its payload last", () => {
  const space = workspace({ "a.nsi": "OutFile a.exe\nSection\nFile a.nsi\nSectionEnd\n" });
  space.run("makensis", "a.nsi");
  const old = space.read("a.exe");
  const payload = old.subarray(old.indexOf("NullsoftInst", old.length - 2000) - 8);
  const { status, stderr } = space.cli("add", "a.exe", ...STAMP);
  expect([status, stderr]).toEqual([
    2,
    expect.stringContaining(`${payload.length} bytes of appended data (an NSIS installer)`),
  ]);
  expect(space.read("a.exe")).toEqual(old);
  expect(space.cli("add", "a.exe", ...STAMP, "--keep-appended")).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/warning: .*offset/),
  });
  expect(space.read("a.exe").subarray(-payload.length)).toEqual(payload);
});

/** The sample, with room needed for one more section. */
const bare = () => Buffer.from(remove(sampleBytes("coff/hello.exe"), { kinds: ["copyright"] }).bytes);
const LONG = [{ kind: "copyright", text: "c".repeat(5000) }];

test("a packed file, and one with no room for a header, are refused", () => {
  const packed = bare();
  packed.write("UPX1\0", packed.indexOf(".text"));
  expect(() => add(packed, LONG)).toThrow(/packed with UPX/);
  const full = bare();
  full.write("data", tableEnd(full) + 8);
  expect(() => add(full, LONG)).toThrow(/no room for another section header/);
});

test("bound imports behind the section table move along", () => {
  const file = bare();
  const [entry, start] = [file.readUInt32LE(0x3c) + 24 + 112 + 11 * 8, tableEnd(file)];
  file.write("bound imports...", start);
  file.writeUInt32LE(start, entry);
  file.writeUInt32LE(16, entry + 4);
  const { bytes } = add(file, LONG);
  expect(bytes.readUInt32LE(entry)).toBe(start + 40);
  expect(bytes.toString("latin1", start + 40, start + 56)).toBe("bound imports...");
});

test("a version that Windows cannot hold is refused, and one with no number gets a note", () => {
  expect(() => add(bare(), [], { appVersion: "20261221.1" })).toThrow(/over 65535/);
  expect(() => add(bare(), [], { appVersion: `1+${"x".repeat(20_000)}` })).toThrow(/64 KiB/);
  expect(add(bare(), [], { appVersion: "abc123" }).notes.join()).toMatch(/0\.0\.0\.0/);
  expect(listed(add(bare(), [], { appVersion: "v2.0" }).bytes)).toEqual(
    expect.arrayContaining(["other FILEVERSION=2.0.0.0", "exestr @(#)hello v2.0", "exestr @(#)hello.c 1.0"]),
  );
});

needs(
  "clang",
  "lld-link",
  "llvm-readobj",
)("resources that move for a text record keep their bytes, and gain no version", () => {
  const space = workspace({ "a.c": "int start(void) { return 0; }" });
  space.run("clang", MSVC, "-c", "a.c");
  space.objcomment("add", "a.o", "--copyright", "c");
  space.run("lld-link", "/entry:start", "/subsystem:console", "/manifest:embed", "a.o");
  const resources = () =>
    space.run("llvm-readobj", "--coff-resources", "a.exe").replace(/(DataRVA|Base Table Address).*/g, "");
  const [before, { address }] = [resources(), sections(space, "a.exe").at(-1)];
  space.objcomment("add", "a.exe", "--copyright", "c".repeat(5000));
  expect(sections(space, "a.exe").at(-1)).toMatchObject({ name: ".rsrc", address: address + 0x1000 });
  expect(resources()).toBe(before);
  expect(before).toContain("MANIFEST");
});

needs(MINGW)("a program's own array in .copyrt keeps its final zeros", () => {
  const space = workspace({
    "a.c": '__attribute__((section(".copyrt"))) char own[64] = "OWN-TEXT"; int main(void) {}',
  });
  space.run(MINGW, "-s", "a.c");
  const { bytes } = add(space.read("a.exe"), [{ kind: "copyright", text: "new" }]);
  expect(bytes.includes("OWN-TEXT".padEnd(64, "\0"))).toBe(true);
  expect(listed(bytes, "copyright")).toEqual(["copyright OWN-TEXT", "copyright new"]);
});

test("a version string whose value is longer than it says keeps its text, and does not stall the edit", () => {
  const bytes = Buffer.from(sampleBytes("coff/hello.exe"));
  const key = bytes.indexOf("ProductName", 0, "utf16le");
  // Whoever steps by this length takes the value for the next block, of length zero.
  bytes.writeUInt16LE(0, key - 4);
  const value = bytes.indexOf("hello", key, "utf16le");
  const emptied = Buffer.from(bytes).fill(0, value, value + 10);
  const space = workspace({ "a.exe": bytes, "b.exe": emptied });
  space.objcomment("add", "a.exe", "b.exe", "--app-version", "2.0");
  expect(listed(space.path("a.exe"))).toEqual(
    expect.arrayContaining(["other ProductName=hello", "other FileVersion=2.0"]),
  );
  expect(listed(space.path("b.exe"))).toContain("other FileVersion=2.0");
});
