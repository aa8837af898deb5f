// What an image says of its origin, and the pointers that other editors leave stale.
import { expect, test } from "vitest";
import { add, inspect, remove } from "../../src/index.js";
import { lines, listed, MINGW, MSVC, sampleBytes } from "../support/binaries.js";
import { needs, workspace } from "../support/tools.js";
import { directoryEntry, fileHeader } from "./support.js";

const recordsOfType = (input, type) => inspect(input)[0].records.filter((record) => record.type === type);
const textsOfType = (input, type) => recordsOfType(input, type).map(({ text }) => text);

const OWN_TEXT = "GCC: (GNU) 1.2.3";
const IDENT_SOURCES = {
  "a.c": `const char *f(void) { return "${OWN_TEXT}"; } int main(void) { return !*f(); } void __main(void) {}`,
  "b.s": '.ident "@(#)b.s"\n.ident "GCC: (Vendor) 4.9.2"\n',
};
const LIBGCC = `-L$(dirname $(${MINGW} -print-libgcc-file-name))`;

for (const [title, command] of [
  ["GNU ld", `${MINGW} a.c b.s`],
  ["GNU ld on x86, stripped", "i686-w64-mingw32-gcc -s a.c b.s"],
  ["GNU ld with no runtime", `${MINGW} -s -nostdlib -Wl,-e,main a.c b.s`],
  ["GNU ld on x86 with no runtime", "i686-w64-mingw32-gcc -s -nostdlib -Wl,-e,_main a.c b.s"],
  ["lld", `${MINGW} -c a.c b.s && clang --target=x86_64-w64-mingw32 -fuse-ld=lld ${LIBGCC} -s a.o b.o`],
]) {
  needs(
    MINGW,
    "i686-w64-mingw32-gcc",
    "clang",
    "ld.lld",
    "strings",
  )(`an image from ${title} lists each ident once, and not the program's own text`, () => {
    const space = workspace(IDENT_SOURCES);
    space.sh(command);
    const all = [...new Set(space.run("strings", "-a", "a.exe").match(/GCC: \(.*/g))];
    expect(all).toEqual(expect.arrayContaining([OWN_TEXT, "GCC: (Vendor) 4.9.2"]));
    expect(textsOfType(space.path("a.exe"), "ident")).toEqual(all.filter((text) => text !== OWN_TEXT));
  });
}

needs(
  MINGW,
  "clang",
  "lld-link",
)("idents stay in an image, and those of a program inside it are not its own", () => {
  const space = workspace({
    "a.c": "int main(void) { return 0; }",
    "b.s": '.text\n.globl start\nstart: ret\n.section .rdata,"dr"\n.incbin "a.exe"\n',
  });
  space.run(MINGW, "-s", "a.c");
  const { bytes, notes } = remove(space.read("a.exe"), { kinds: ["compiler"] });
  expect(Buffer.from(bytes)).toEqual(space.read("a.exe"));
  expect(notes).toEqual([expect.stringMatching(/\.rdata stays/)]);
  const replaced = add(space.read("a.exe"), [{ kind: "compiler", text: "mine" }], { replace: true }).bytes;
  expect(listed(replaced, "compiler")).toEqual([...listed(bytes, "compiler"), "compiler mine"]);

  space.sh(`clang ${MSVC} -c b.s && lld-link /entry:start /subsystem:console b.o`);
  expect(listed(space.path("b.exe"), "compiler")).toEqual([]);
});

needs(
  MINGW,
  "clang",
  "lld-link",
  "llvm-readobj",
)("the PDB's path and GUID agree with llvm-readobj", () => {
  const space = workspace({ "a.c": "int main(void) { return 0; }" });
  const guidOf = (path) => /PDBGUID: (.*)/.exec(space.run("llvm-readobj", "--coff-debug-directory", path))[1];
  space.run("clang", MSVC, "-c", "a.c");
  space.run("lld-link", "/entry:main", "/debug", "/pdbaltpath:C:\\Users\\me\\a b.pdb", "a.o");
  expect(textsOfType(space.path("a.exe"), "pdb")).toEqual([`C:\\Users\\me\\a b.pdb ${guidOf("a.exe")}`]);
  space.run(MINGW, "-Wl,--build-id", "a.c", "-o", "b.exe");
  expect(textsOfType(space.path("b.exe"), "pdb")).toEqual([guidOf("b.exe")]);

  // The form of Visual C++ 6 has a time where the later one has a GUID.
  const old = space.read("a.exe");
  old.write("NB10\0\0\0\0\x78\x56\x34\x12\x01\0\0\0old.pdb\0", old.indexOf("RSDS"), "latin1");
  expect(textsOfType(old, "pdb")).toEqual(["old.pdb {12345678}"]);
});

needs(
  "clang",
  "lld-link",
  "llvm-lib",
  "llvm-readobj",
)("imports come in the loader's order, then delayed ones, then the targets of forwarded exports", () => {
  const names = ["zeta", "alpha", "late"];
  const space = workspace({
    "a.c": `${names.map((name) => `void ${name}(void);`).join("")}
      void own(void) { zeta(); alpha(); late(); } void __delayLoadHelper2(void) {}`,
    "a.def": "EXPORTS\na=other.f\nb=OTHER.g\nc=driver.sys.h\nd=third.#3\nown\n",
  });
  for (const name of names) {
    space.write(`${name}.def`, `LIBRARY ${name}.dll\nEXPORTS\n${name}\n`);
    space.run("llvm-lib", `/def:${name}.def`, "/machine:x64", `/out:${name}.lib`);
  }
  space.sh(
    `clang ${MSVC} -c a.c && lld-link /dll /noentry /def:a.def /delayload:late.dll a.o zeta.lib alpha.lib late.lib`,
  );
  // Swapping two entries of the table leaves their names where they were.
  const file = space.read("a.dll");
  const first = /ImportLookupTableRVA: (\S+)/.exec(space.run("llvm-readobj", "--coff-imports", "a.dll"))[1];
  const key = Buffer.alloc(12);
  key.writeUInt32LE(Number(first));
  const table = file.indexOf(key);
  Buffer.concat([file.subarray(table + 20, table + 40), file.subarray(table, table + 20)]).copy(file, table);
  space.write("a.dll", file);

  const report = space.run("llvm-readobj", "--coff-imports", "--coff-exports", "a.dll");
  const imports = report.match(/(?<=Name: )\w+\.dll/g);
  expect(imports).toEqual(["alpha.dll", "zeta.dll", "late.dll"]);
  expect(report.match(/(?<=ForwardedTo: ).*/g)).toEqual(["other.f", "OTHER.g", "driver.sys.h", "third.#3"]);
  const forwards = ["other.dll", "driver.sys", "third.dll"];
  expect(listed(file, "import")).toEqual([...imports, ...forwards].map((name) => `import ${name}`));
  expect(textsOfType(file, "forward")).toEqual(forwards);
});

needs(MINGW, "wine")("a symbol table that an editor dropped is no damage, but one that is cut off is", () => {
  const space = workspace({ "a.c": 'int puts(const char *); int main(void) { puts("ran"); }' });
  space.run(MINGW, "-g", "a.c");
  const whole = space.read("a.exe");
  const pointer = fileHeader(whole) + 8;
  space.write("a.exe", whole.subarray(0, whole.readUInt32LE(pointer)));
  expect(inspect(space.path("a.exe"))).toMatchObject([{ complete: true }]);
  expect(recordsOfType(space.path("a.exe"), "stale-symbol-table")).toMatchObject([{ kind: "other", offset: pointer }]);
  space.objcomment("add", "a.exe", "--app-version", "1.0");
  expect(space.read("a.exe").readBigUInt64LE(pointer)).toBe(0n);
  expect(lines(space.run("wine", "a.exe"))).toEqual(["ran"]);
  expect(inspect(whole.subarray(0, -100))).toMatchObject([{ complete: false, fault: { cause: "damaged" } }]);
});

needs("osslsigncode", "openssl")(
  "a certificate directory with no signature behind it is noted and can be cleared",
  () => {
    const unsigned = sampleBytes("coff/hello.exe");
    const space = workspace({ "a.exe": unsigned });
    space.sh(
      "openssl req -x509 -newkey rsa:2048 -nodes -keyout k.pem -out c.pem -subj /CN=test -addext extendedKeyUsage=codeSigning",
    );
    space.sh("osslsigncode sign -certs c.pem -key k.pem -in a.exe -out signed.exe");
    const signed = space.read("signed.exe");
    const entry = directoryEntry(signed, 4);
    const intoSection = Buffer.from(signed.subarray(0, unsigned.length));
    intoSection.writeUInt32LE(0x400, entry);
    intoSection.writeUInt32LE(0x100, entry + 4);

    const records = [{ kind: "user", text: "u" }];
    for (const stale of [signed.subarray(0, unsigned.length), signed.subarray(0, -100), intoSection]) {
      expect(inspect(stale)).toMatchObject([{ complete: true }]);
      expect(recordsOfType(stale, "stale-signature")).toMatchObject([{ kind: "other", offset: entry }]);
      expect(() => add(stale, records)).toThrow(/does not hold; use --remove-signature/);
      const cleared = Buffer.from(add(stale, records, { removeSignature: true }).bytes);
      expect([cleared.readBigUInt64LE(entry), cleared.length]).toEqual([0n, unsigned.length]);
      space.write("b.exe", cleared);
      space.sh("rm -f c.exe; osslsigncode sign -certs c.pem -key k.pem -in b.exe -out c.exe");
      expect(space.run("osslsigncode", "verify", "-CAfile", "c.pem", "-in", "c.exe")).toContain("verification: ok");
    }
  },
);

test("a debug directory that points nowhere hides nothing, and does not stop an edit", () => {
  const file = Buffer.from(sampleBytes("coff/hello.exe"));
  file.writeUInt32LE(0x7000000, directoryEntry(file, 6));
  file.writeUInt32LE(28, directoryEntry(file, 6) + 4);
  expect(listed(add(file, [{ kind: "user", text: "u" }]).bytes, "user")).toContain("user u");
});
