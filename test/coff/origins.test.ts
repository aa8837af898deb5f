// What an object says of the tools that built it.
import { expect, test } from "vitest";
import { add, audit, clean, inspect, remove } from "../../src/index.js";
import { coffObject, lines, listed, MINGW, MSVC, withDirectives } from "../support/binaries.js";
import { needs, workspace } from "../support/tools.js";

needs(
  MINGW,
  "strings",
  "wine",
)("MinGW's idents are records that can go, and a program's own text is not", () => {
  const space = workspace({
    "a.c": `#ident "@(#)a.c 1.2"
      int puts(const char *);
      const char zzz[] = "GCC: (GNU) 1.0";
      int main(void) { puts(zzz); puts("GCC: (GNU) 2.0"); }`,
  });
  const ident = /\.ident\s+"(GCC: .*)"/.exec(space.run(MINGW, "-S", "a.c", "-o", "-"))[1];
  space.run(MINGW, "-c", "a.c");
  expect(listed(space.path("a.o"))).toEqual(["exestr @(#)a.c 1.2", `compiler ${ident}`]);
  // With this flag, the variable shares the section of the idents.
  space.run(MINGW, "-fdata-sections", "-c", "a.c", "-o", "shared.o");
  expect(listed(space.path("shared.o"))).toEqual([`compiler ${ident}`]);

  for (const object of ["a.o", "shared.o"]) {
    space.objcomment("remove", object, "--kind", "compiler");
    expect(space.run("strings", "-a", object)).not.toContain(ident);
    expect(space.run("strings", "-a", object)).toContain("@(#)a.c 1.2");
    space.run(MINGW, object);
    expect(lines(space.run("wine", "a.exe"))).toEqual(["GCC: (GNU) 1.0", "GCC: (GNU) 2.0"]);
  }
});

needs(
  "clang",
  "nasm",
  "llvm-readobj",
)("CodeView names the compiler as llvm-readobj does, and stays", () => {
  const space = workspace({ "a.c": "int f(void) { return 1; }", "b.asm": "section .text\nf: ret\n" });
  space.run("clang", MSVC, "-g", "-gcodeview", "-c", "a.c");
  space.run("nasm", "-f", "win64", "-g", "b.asm");
  for (const object of ["a.o", "b.obj"]) {
    const name = /VersionName: (.*)/.exec(space.run("llvm-readobj", "--codeview", object))[1];
    expect(listed(space.path(object), "compiler")).toEqual([`compiler ${name}`]);
    const { bytes, notes } = remove(space.read(object), { kinds: ["compiler"] });
    expect(Buffer.from(bytes)).toEqual(space.read(object));
    expect(notes.join()).toMatch(/\.debug\$S stays/);
  }
});

const microsoftYaml = (symbols) => `--- !COFF
header: { Machine: IMAGE_FILE_MACHINE_AMD64 }
sections:
  - Name: .debug$S
    Characteristics: [IMAGE_SCN_MEM_DISCARDABLE]
    Subsections:
      - !Symbols
        Records:
          - Kind: S_COMPILE3
            Compile3Sym: { Flags: [], Machine: X64, Version: Microsoft (R) Optimizing Compiler,
              FrontendMajor: 19, FrontendMinor: 29, FrontendBuild: 30038, FrontendQFE: 1,
              BackendMajor: 19, BackendMinor: 29, BackendBuild: 30038, BackendQFE: 1 }
  - Name: .debug$T
    Characteristics: [IMAGE_SCN_MEM_DISCARDABLE]
    Types:
      - Kind: LF_TYPESERVER2
        TypeServer2: { Guid: '{01234567-89AB-CDEF-0123-456789ABCDEF}', Age: 1, Name: 'C:\\src\\vc140.pdb' }
symbols: [${symbols}]
`;
const COMP_ID = `{ Name: '@comp.id', Value: 0x01047556, SectionNumber: -1, SimpleType: IMAGE_SYM_TYPE_NULL,
  ComplexType: IMAGE_SYM_DTYPE_NULL, StorageClass: IMAGE_SYM_CLASS_STATIC }`;

needs("yaml2obj", "llvm-readobj")("Microsoft's CodeView gives a version and a PDB; @comp.id comes first", () => {
  const space = workspace({ "a.yaml": microsoftYaml(""), "b.yaml": microsoftYaml(COMP_ID) });
  space.sh("yaml2obj a.yaml -o a.obj && yaml2obj b.yaml -o b.obj");
  const guid = /Guid: (.*)/.exec(space.run("llvm-readobj", "--codeview", "a.obj"))[1];
  expect(listed(space.path("a.obj"))).toEqual([
    "compiler Microsoft (R) Optimizing Compiler 19.29.30038.1",
    `other C:\\src\\vc140.pdb ${guid}`,
  ]);
  expect(listed(space.path("b.obj"), "compiler")).toEqual(["compiler Microsoft C 19.x build 30038"]);
});

test("CodeView that runs past its section is damage", () => {
  const symbols = Buffer.from("04000000f1000000ff000000", "hex");
  expect(inspect(coffObject([[".debug$S", symbols]]))).toMatchObject([
    { complete: false, problems: [expect.stringMatching(/CodeView subsection runs past.*0x40/)] },
  ]);
});

needs("clang", "lld-link")("each spelling of /DEFAULTLIB that lld-link obeys is a lib", () => {
  const space = workspace({ "a.c": "void start(void) {}" });
  space.run("clang", MSVC, "-c", "a.c");
  for (const prefix of ["/", "-", "/?", "-?", "--", "//", "/??"]) {
    const object = withDirectives(`${prefix}DefaultLib:absent`);
    space.write("b.obj", object);
    const { stderr } = space.attempt("lld-link", ["/entry:start", "/subsystem:console", "a.o", "b.obj"]);
    const isObeyed = stderr.includes("could not open 'absent.lib'");
    expect([prefix, listed(object, "lib")]).toEqual([prefix, isObeyed ? ["lib absent"] : []]);
  }
  expect(listed(remove(withDirectives("/?defaultlib:x"), { kinds: ["lib"] }).bytes)).toEqual([]);
});

/** Only Microsoft's compiler writes these. The two sections are laid out as versions 19.15 to 19.29 do. */
function glObject(flags, pragmas) {
  const count = Buffer.alloc(pragmas.length < 0x80 ? 1 : 5, 0x80);
  if (pragmas.length < 0x80) count.writeUInt8(pragmas.length);
  else count.writeUInt32LE(pragmas.length, 1);
  const decoys = "\x04CONST\0\n\0\0\x01\x04symbol\0";
  const list = pragmas.map((text) => `${text}\0`).join("");
  const inner = coffObject([
    [".drectve", '-compiler:"c2.dll"'],
    [".cil$fg", `${String.fromCharCode(flags.length)}\0\0\0${flags.join("\0")}\0`],
    [".cil$gl", Buffer.concat([Buffer.from(`${decoys}\n\0\0`), count, Buffer.from(list)])],
  ]);
  const header = Buffer.from("0000ffff010064860000000038feb30ca5d9ab4dac9bd6b6222653c200000000", "hex");
  header.writeUInt32LE(inner.length, 28);
  return Buffer.concat([header, inner]);
}

test("a /GL object lists what is legible, and stays incomplete", () => {
  const object = glObject(["-typedil", "-MD"], ["\x04my lib.lib", '\n/FAILIFMISMATCH:"a=1" /include:f', "\x06user"]);
  expect(listed(object)).toEqual(["lib MSVCRT", "lib my lib.lib", "linker /FAILIFMISMATCH:a=1", "linker /include:f"]);
  expect(inspect(object)).toMatchObject([{ complete: false, fault: { cause: "opaque" } }]);
  expect(() => clean(object)).toThrow(/\/GL/);
  expect(() => add(object, [{ kind: "lib", text: "a" }])).toThrow(/\/GL/);
  expect(listed(glObject(["-MT", "-Zl"], []))).toEqual([]);
  for (const count of [0x80, 0xa00]) expect(listed(glObject([], Array(count).fill("\x04a")))).toHaveLength(count);
});

test("a runtime conflict with a /GL object shows", () => {
  const space = workspace({ "gl.obj": glObject(["-MD"], []), "b.obj": withDirectives("/DEFAULTLIB:LIBCMT") });
  const { findings } = audit([space.dir], { together: true });
  expect(findings.map(({ rule }) => rule).sort()).toEqual(["incomplete", "runtime-conflict"]);
});
