// Version strings, the package note, and what other tools make of a stamped image.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { NtExecutable, NtExecutableResource, Resource } from "resedit";
import { expect, inject, test } from "vitest";
import { add, inspect, remove, verify } from "../../src/index.js";
import { lines, listed, MINGW, MSVC, sampleBytes, stampFlags } from "../support/binaries.js";
import { condaTool, needs, ROOT, workspace } from "../support/tools.js";
import { directoryEntry, FIELD_READER, fileHeader, tableEnd } from "./support.js";

const STAMP = stampFlags("1.2.3");
const fieldFlags = (...fields) => fields.flatMap((field) => ["--app-field", field]);

const SCRIPT = `1 VERSIONINFO FILEVERSION 0,9,0,0 PRODUCTVERSION 0,8,0,0 BEGIN
  BLOCK "StringFileInfo" BEGIN
    BLOCK "040904b0" BEGIN VALUE "companyname", "Old" VALUE "Comments", "old" VALUE "InternalName", "kept" END
  END
  BLOCK "VarFileInfo" BEGIN VALUE "Translation", 0x409, 1200 END
END
DATA RCDATA { ${Array(9).fill(`"${"r".repeat(1000)}"`)} }\n`;

needs(MINGW, "wine")("--app-field sets any string, and each of the two numbers by itself", () => {
  const space = workspace({ "a.c": FIELD_READER, "a.rc": SCRIPT });
  space.sh(`x86_64-w64-mingw32-windres a.rc r.o && ${MINGW} -s a.c r.o -lversion`);
  const windowsReads = (...keys) => lines(space.run("wine", "a.exe", "a.exe", ...keys));
  const fields = ["CompanyName=A = B", "Comments=", "Own Key=x", "FileVersion=1.2.3.4-beta"];
  space.objcomment("add", "a.exe", ...fieldFlags(...fields));
  expect(windowsReads("CompanyName", "Comments", "Own Key", "FileVersion", "InternalName")).toEqual([
    "0001000200030004 0000000800000000",
    ...fields,
    "InternalName=kept",
  ]);
  space.objcomment("verify", "a.exe", ...fieldFlags(...fields));
  expect(space.cli("verify", "a.exe", ...fieldFlags("CompanyName=Old")).status).toBe(1);

  space.objcomment("add", "a.exe", "--app-version", "2.0", ...fieldFlags("FILEVERSION=2.0.0.7", "productname=P"));
  expect(windowsReads("FileVersion", "ProductName")).toEqual([
    "0002000000000007 0002000000000000",
    "FileVersion=2.0",
    "ProductName=P",
  ]);
  expect(listed(space.path("a.exe"), "exestr")).toEqual(["exestr @(#)P 2.0"]);
});

needs(
  MINGW,
  "llvm-objcopy",
  "wine",
)("a .pkgnote is read, verified and kept in step", () => {
  const space = workspace({
    "a.c": String.raw`__attribute__((section(".pkgnote"), used)) const char note[] =
      "{\"type\":\"msi\",\"name\":\"app\",\"version\":\"0.9\"}"; int main(void) { return 42; }`,
  });
  space.run(MINGW, "-s", "a.c");
  const note = () => {
    space.run("llvm-objcopy", "--dump-section", ".pkgnote=note", "a.exe", "copy.exe");
    return JSON.parse(space.read("note").toString().replace(/\0+$/, ""));
  };
  expect(verify(space.path("a.exe"), [], { appName: "app", appVersion: "0.9" }).ok).toBe(true);
  // The note already says so, but Windows looks elsewhere.
  space.objcomment("add", "a.exe", "--app-version", "0.9");
  expect(listed(space.path("a.exe"))).toContain("other FileVersion=0.9");

  for (const version of ["1.0", `2.0+${"long".repeat(1100)}`, "3.0"]) {
    space.objcomment("add", "a.exe", "--app-version", version, ...fieldFlags("CompanyName=Firm", "type=zip"));
    expect(note()).toEqual({ type: "zip", name: "app", version });
    space.objcomment("verify", "a.exe", "--app-version", version, ...fieldFlags("CompanyName=Firm", "type=zip"));
    expect(space.attempt("wine", ["a.exe"]).status).toBe(42);
  }
  const apart = space.read("a.exe");
  apart.write("4.0", apart.indexOf('"3.0"') + 1);
  expect(verify(apart, [], { appVersion: "3.0" }).ok).toBe(false);
});

/** Has resedit set a string and add a resource that outgrows the section. */
function editWithResedit(bytes) {
  const image = NtExecutable.from(bytes);
  const resources = NtExecutableResource.from(image);
  const [info = Resource.VersionInfo.createEmpty()] = Resource.VersionInfo.fromEntries(resources.entries);
  info.setStringValues({ lang: 0x409, codepage: 1200 }, { FileDescription: "resedit" });
  info.outputToResourceEntries(resources.entries);
  resources.replaceResourceEntryFromString(10, "ADDED", 0, "a".repeat(20_000));
  resources.outputResource(image);
  return Buffer.from(image.generate());
}

for (const [title, link] of [
  ["before the relocations", `${MINGW} -s a.c r.o -lversion`],
  ["last", `${MINGW} -s a.c r.o -lversion -Wl,--disable-dynamicbase,--disable-reloc-section`],
]) {
  needs(
    MINGW,
    "wine",
    "llvm-strip",
  )(`resedit can edit a stamped program whose resources were ${title}`, () => {
    const space = workspace({ "a.c": FIELD_READER, "a.rc": SCRIPT });
    space.sh(`x86_64-w64-mingw32-windres a.rc r.o && ${link}`);
    for (const flags of [STAMP, ["--user", "u"], ["--copyright", "c".repeat(20_000)]]) {
      space.objcomment("add", "a.exe", ...flags, "-o", "b.exe");
      const records = listed(space.path("b.exe"), "exestr", "user", "copyright");
      // The resources are not copied, but moved.
      expect(space.read("b.exe").length - space.read("a.exe").length).toBeLessThan(flags.join().length + 2048);
      space.write("c.exe", editWithResedit(space.read("b.exe")));
      space.run("x86_64-w64-mingw32-strip", "c.exe");
      space.run("llvm-strip", "c.exe");
      const strings = lines(space.run("wine", "c.exe", "c.exe", "FileDescription", "InternalName")).slice(1);
      expect(strings).toEqual(["FileDescription=resedit", "InternalName=kept"]);
      expect(listed(space.path("c.exe"), "exestr", "user", "copyright")).toEqual(records);
    }
  });
}

needs(
  "clang",
  "lld-link",
  "wine",
)("resedit can add resources where a stamp took the last free header", () => {
  const space = workspace();
  // The headers hold 16 sections, two of which are the code and the stamp.
  const variables = Array.from(
    { length: 14 },
    (_, index) => `__attribute__((section("s${index}"))) int v${index} = 3;`,
  );
  space.write("a.c", `${variables.join("")} int start(void) { return v13 + 39; }`);
  space.sh(`clang ${MSVC} -c a.c && lld-link /entry:start /subsystem:console a.o`);
  expect(tableEnd(space.read("a.exe")) + 40).toBe(1024);
  space.objcomment("add", "a.exe", "--user", "u");
  space.write("b.exe", editWithResedit(space.read("a.exe")));
  expect(listed(space.path("b.exe"))).toEqual(expect.arrayContaining(["user u", "other FileDescription=resedit"]));
  expect(space.attempt("wine", ["b.exe"]).status).toBe(42);
});

test("the dead header that Delphi's linker leaves is reused, unless a directory points at it", () => {
  const file = Buffer.from(remove(sampleBytes("coff/hello.exe"), { kinds: ["copyright"] }).bytes);
  const dead = tableEnd(file);
  file.write("00000000000000000000000000b00000000000000060000000000000000000000000000040000050", dead, "hex");
  const records = [{ kind: "copyright", text: "c".repeat(5000) }];
  const stamped = Buffer.from(add(file, records).bytes);
  expect(tableEnd(stamped)).toBe(dead + 40);
  expect(inspect(stamped)).toMatchObject([{ complete: true }]);
  file.writeUInt32LE(dead + 8, directoryEntry(file, 10));
  file.writeUInt32LE(8, directoryEntry(file, 10) + 4);
  expect(() => add(file, records)).toThrow(/no room for another section header/);
});

test("headers that are stated too small for their section table, as by Borland's linker, are put right", () => {
  const file = Buffer.from(remove(sampleBytes("coff/hello.exe"), { kinds: ["copyright"] }).bytes);
  const sizeOfHeaders = fileHeader(file) + 20 + 60;
  file.writeUInt32LE(tableEnd(file) - 40, sizeOfHeaders);
  const stamped = Buffer.from(add(file, [{ kind: "copyright", text: "c".repeat(5000) }]).bytes);
  expect(stamped.readUInt32LE(sizeOfHeaders)).toBeGreaterThanOrEqual(tableEnd(stamped));
});

needs("makensis", "wine")("an NSIS installer fails its CRC check exactly when the warning says so", () => {
  for (const check of ["on", "off"]) {
    const space = workspace({
      "a.nsi": `OutFile a.exe\nTarget amd64-unicode\nRequestExecutionLevel user\nSilentInstall silent\nCRCCheck ${check}
        Section\nSetErrorLevel 42\nSectionEnd\n`,
    });
    space.run("makensis", "a.nsi");
    const { stderr } = space.cli("add", "a.exe", "--app-version", "1.2.3", "--keep-appended");
    expect(/CRC check will now fail.*set the version in the NSIS script/.test(stderr)).toBe(check === "on");
    expect(space.attempt("wine", ["a.exe", "/S"]).status === 42).toBe(check === "off");
  }
});

const GO = condaTool("go", "bin/go");

needs(
  GO,
  MINGW,
  "wine",
)("a Go program runs stamped, and go version -m reads it as before", () => {
  const space = workspace({
    "go.mod": "module example.com/app\ngo 1.21\n",
    "main.go": "package main\nfunc main() {}\n",
    "reader.c.txt": FIELD_READER,
    "random.def": "EXPORTS\nProcessPrng=advapi32.SystemFunction036\n",
  });
  // Go needs this DLL in the system's folder, and Wine 8 lacks it.
  const random = join(inject("winePrefix"), "drive_c/windows/system32/bcryptprimitives.dll");
  if (!existsSync(random)) space.run(MINGW, "-shared", "random.def", "-o", random);
  space.run(MINGW, "-x", "c", "reader.c.txt", "-lversion", "-o", "reader.exe");
  const env = { GOOS: "windows", GOARCH: "amd64", GOPROXY: "off", GOTOOLCHAIN: "local", CGO_ENABLED: "0" };
  for (const flags of ["", "-s -w"]) {
    expect(space.attempt(GO, ["build", "-buildvcs=false", `-ldflags=${flags}`], { env }).stderr).toBe("");
    const view = () => space.attempt(GO, ["version", "-m", "app.exe"], { env }).stdout;
    const before = view();
    const compiler = listed(space.path("app.exe"), "compiler");
    expect(compiler).toEqual([`compiler ${/go1\S+/.exec(before)[0]}`]);
    space.objcomment("add", "app.exe", ...STAMP);
    expect(space.cli("remove", "app.exe", "--kind", "compiler").stderr).toMatch(/note: .*stays/);
    expect([view(), listed(space.path("app.exe"), "compiler")]).toEqual([before, compiler]);
    expect(space.run("wine", "reader.exe", "app.exe", "ProductVersion")).toContain("ProductVersion=1.2.3");
    space.run("wine", "app.exe");
  }
});

const NODE = condaTool("node-windows", "node.exe");
const POSTJECT = join(ROOT, "node_modules/.bin/postject");
const FUSE = "NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2";

needs(
  NODE,
  POSTJECT,
  "wine",
)("a Node single executable runs, stamped before or after its script is injected", () => {
  const space = workspace({ "a.js": "process.exitCode = 42", "sea.json": '{ "main": "a.js", "output": "a.blob" }' });
  // Under Wine, Node cannot use a Unix pipe as a standard stream.
  const wine = (...args) => space.attempt("wine", args, { stdio: "ignore" }).status;
  expect(wine(NODE, "--experimental-sea-config", "sea.json")).toBe(0);
  space.objcomment("add", NODE, ...stampFlags("1.0"), "--remove-signature", "-o", "app.exe");
  space.run(POSTJECT, "app.exe", "NODE_SEA_BLOB", "a.blob", "--sentinel-fuse", FUSE);
  space.objcomment("verify", "app.exe", ...stampFlags("1.0"));
  expect(wine("app.exe")).toBe(42);
  space.objcomment("add", "app.exe", ...STAMP, "--user", "u".repeat(5000));
  space.objcomment("verify", "app.exe", ...STAMP);
  expect(wine("app.exe")).toBe(42);
});
