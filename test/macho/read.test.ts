import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { inspect, verify } from "../../src/index.js";
import { listed, sampleBytes } from "../support/binaries.js";
import { jsonLines, needs, sample, workspace } from "../support/tools.js";
import { appleTool, fromLoadCommands, fromObjdump, LD64, LIBZ, LINKERS, mac, tbd, withApple } from "./support.js";

const MAIN = "int main(void) { return 0; }";
const SAMPLES = readdirSync(sample("macho")).filter((name) => /^hello$|\.(o|a|dylib)$/.test(name));
const typed = (input, type) =>
  inspect(input).flatMap(({ records }) => records.filter((each) => each.type === type).map(({ text }) => text));

function expectAgreement(space, path) {
  const reports = inspect(path);
  expect(reports.flatMap(({ problems }) => problems)).toEqual([]);
  const dump = space.run("llvm-objdump", "--macho", "--private-headers", "--arch=all", path);
  expect(fromLoadCommands(reports), path).toEqual(fromObjdump(dump));
  expect(fromLoadCommands(reports).length).toBeGreaterThan(0);
}

needs("llvm-objdump")("the samples' records agree with llvm-objdump", () => {
  const space = workspace();
  for (const name of SAMPLES) expectAgreement(space, sample(`macho/${name}`));
});

withApple("each kind of dylib is listed in load order, with search paths and versions", () => {
  const names = ["plain", "weak", "again", "up"];
  const space = mac(Object.fromEntries(names.map((name) => [`lib${name}.tbd`, tbd(`@rpath/${name}`, `_${name}`)])));
  space.compile("a.o", MAIN, "arm64");
  const identity = ["-install_name", "@rpath/é.dylib", "-current_version", "300.2.1", "-compatibility_version", "2"];
  const libraries = ["-upward-lup", "-reexport-lagain", "-weak-lweak", "-lplain"];
  const rest = ["-rpath", "@loader_path/b", "-rpath", "/a", "-source_version", "1000.2.3.4.5"];
  const dylib = space.link(LD64, "a.dylib", "arm64", "-dylib", "a.o", ...identity, ...libraries, ...rest);
  expectAgreement(space, dylib);
  const [{ type, machine, records }] = inspect(dylib);
  expect([type, machine]).toEqual(["shared", "aarch64"]);
  const imports = records.filter(({ kind }) => kind === "import");
  expect(imports.map(({ text }) => text)).toEqual(space.dylibs(dylib).slice(1));
  expect(imports.map((each) => each.type).sort()).toEqual(["reexport", "upward", "weak", undefined, undefined]);
  expect(typed(dylib, "rpath")).toEqual(["@loader_path/b", "/a"]);
  expect(typed(dylib, "source-version")).toEqual(["1000.2.3.4.5"]);
});

withApple("programs, bundles and debug companions of both linkers, and 32-bit objects, are read", () => {
  const space = mac();
  space.compile("a.o", `int z(void); int main(void) { return z(); }`, "x86_64", "-g");
  space.objcomment("add", "a.o", "--exestr", "text");
  for (const linker of LINKERS) {
    const program = space.link(linker, "app", "x86_64", "a.o", "-lz", "-dyld_env", "DYLD_LIBRARY_PATH=/x");
    expectAgreement(space, program);
    expect(inspect(program)[0].type).toBe("executable");
    expect(inspect(space.link(linker, "b.bundle", "x86_64", "-bundle", "a.o", "-lz"))[0].type).toBe("shared");
    space.run("dsymutil", "--flat", "app", "-o", "app.dwarf");
    expect(inspect(space.path("app.dwarf"))).toMatchObject([{ type: "other", complete: true }]);
    expect(typed(space.path("app.dwarf"), "uuid")).toEqual(typed(program, "uuid"));
    expect(listed(space.path("app.dwarf"), "exestr")).toEqual([]);
  }
  const targets = { "i386-apple-macos10.9": "x86", "armv7-apple-ios9": "arm", "arm64_32-apple-watchos5": "arm64_32" };
  for (const [target, machine] of Object.entries(targets)) {
    space.run("clang", `--target=${target}`, "-c", "a.o.c", "-o", "small.o");
    expectAgreement(space, space.path("small.o"));
    expect(inspect(space.path("small.o"))[0]).toMatchObject({ type: "object", machine });
  }
});

needs("yaml2obj", "llvm-objdump")("a 64-bit big-endian library is read, and so are the flags of macOS 15", () => {
  const dylib = (cmd, name, timestamp, payload) => `
  - cmd: ${cmd}
    cmdsize: 32
    dylib: { name: ${name}, timestamp: ${timestamp}, current_version: 0x10203, compatibility_version: 0 }
    PayloadBytes: [${payload}]`;
  const space = workspace({
    "a.yaml": `--- !mach-o
IsLittleEndian: false
FileHeader: { magic: 0xFEEDFACF, cputype: 0x1000012, cpusubtype: 0, filetype: 6, ncmds: 4, sizeofcmds: 128, flags: 0, reserved: 0 }
LoadCommands:${dylib("LC_ID_DYLIB", 24, 0, "0x61, 0")}${dylib("LC_LAZY_LOAD_DYLIB", 24, 0, "0x62, 0")}
${dylib("LC_LOAD_DYLIB", 28, 0x1a741800, "0, 0, 0, 8, 0x63, 0")}${dylib("LC_LOAD_DYLIB", 28, 0x1a741800, "0, 0, 0, 5, 0x64, 0")}`,
  });
  space.run("yaml2obj", "a.yaml", "-o", "a.dylib");
  const [{ machine, complete, records }] = inspect(space.path("a.dylib"));
  expect([machine, complete]).toEqual(["powerpc64", true]);
  const imports = records.filter(({ kind }) => kind === "import");
  expect(imports.map(({ text }) => text)).toEqual(
    space.run("llvm-objdump", "--macho", "--dylibs-used", "a.dylib").match(/(?<=\t)[b-d]/g),
  );
  expect(imports.map(({ type }) => type)).toEqual(["lazy", "delay-init", "weak"]);
  expect(typed(space.path("a.dylib"), "current-version")).toEqual(["1.2.3"]);
});

needs("clang")("an option that asks for no library is `other`, and lld's longer lists are split", () => {
  const options = ['"-lz"', '"-framework", "A B"', '"-needed-lq"', '"-lx", "-framework", "Y", "-u", "-lnot"'];
  const foreign = ['"-framework"', '"-weak_framework", "W"', '"-lZ.framework"'];
  const space = workspace({ "a.s": [...options, ...foreign].map((each) => `.linker_option ${each}\n`).join("") });
  space.run("clang", "--target=arm64-apple-macos11", "-c", "a.s");
  const object = space.path("a.o");
  expect(listed(object, "lib")).toEqual(["lib z", "lib A B.framework", "lib q", "lib x", "lib Y.framework"]);
  expect(typed(object, "linker-option")).toEqual(["-u -lnot", "-framework", "-weak_framework W", "-lZ.framework"]);
});

const PLIST = `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
<plist version="1.0"><dict>
  <!-- <key>CFBundleIdentifier</key><string>commented</string> -->
  <key>CFBundleName</key> <string>R&amp;D caf&#xe9;, with a name that is longer than fifteen</string>
  <key>CFBundleVersion</key> <string><![CDATA[<42>]]></string>
  <key>Helpers</key> <array><dict><key>CFBundleVersion</key><string>inner</string></dict></array>
  <key>CFBundleIdentifier</key> <array><string>not a string</string></array>
  <key>CFBundleShortVersionString</key> <string>1.2.3</string>
</dict></plist>`;

needs(
  "clang",
  "ld64.lld",
  "python3",
)("an embedded Info.plist is read as XML, as UTF-16 and in binary", () => {
  const space = mac({ "xml.plist": PLIST, "old.plist": '{ CFBundleVersion = "1"; }' });
  space.write("utf16.plist", Buffer.from(`\ufeff${PLIST.replaceAll("\n", "\r\n")}`, "utf16le"));
  const convert = "p.dump(p.load(open('xml.plist', 'rb')), open('binary.plist', 'wb'), fmt=p.FMT_BINARY)";
  space.run("python3", "-c", `import plistlib as p; ${convert}`);
  space.compile("a.o", MAIN, "arm64");
  const embed = (name) => space.link("ld64.lld", "app", "arm64", "a.o", "-sectcreate", "__TEXT", "__info_plist", name);
  for (const name of ["xml.plist", "utf16.plist", "binary.plist"]) {
    expect(typed(embed(name), "Info.plist"), name).toEqual([
      "CFBundleName=R&D café, with a name that is longer than fifteen",
      "CFBundleShortVersionString=1.2.3",
      "CFBundleVersion=<42>",
    ]);
  }
  expect(inspect(embed("old.plist"))[0]).toMatchObject({ complete: false, fault: { cause: "opaque" } });
});

test("verify finds the name and version of an Info.plist", () => {
  expect(verify(sample("macho/hello"), [], { appName: "hello", appVersion: "1.2.3" }).ok).toBe(true);
  expect(verify(sample("macho/hello"), [], { appVersion: "1.2" }).ok).toBe(false);
});

withApple("each slice is a member, named by its machine, in either form of the table", () => {
  const space = mac();
  const arches = ["x86_64", "x86_64h", "arm64", "arm64e"];
  const objects = arches.map((arch) => space.compile(`${arch}.o`, MAIN, arch));
  for (const flags of [[], ["-fat64"]]) {
    space.run(appleTool("lipo"), "-create", ...flags, ...objects, "-output", "fat.o");
    const [own, ...slices] = inspect(space.path("fat.o"));
    expect(own).toMatchObject({ format: "mach-o", type: "object", machine: null, members: 4, complete: true });
    const machines = Object.fromEntries(slices.map(({ member, machine }) => [member, machine]));
    expect(machines).toEqual({ x86_64: "x86_64", x86_64h: "x86_64", aarch64: "aarch64", arm64e: "aarch64" });
  }
  const [library, ...members] = inspect(sample("macho/libgreet.a"));
  expect(library).toMatchObject({ type: "library", members: 2, complete: true });
  expect(members.map(({ member }) => member).sort()).toEqual(["aarch64/greet.o", "x86_64/greet.o"]);
});

withApple("strings --json names the section and the slice of each string", () => {
  const space = mac();
  const source = 'const char *s = "a literal"; int z(void); int main(void) { return z(); }';
  const objects = ["arm64", "x86_64"].map((arch) => space.compile(`${arch}.o`, source, arch, "-g"));
  space.run("llvm-lipo", "-create", ...objects, "-output", "fat.o");
  space.objcomment("add", "fat.o", "--user", "a record");
  space.link("ld64.lld", "app", "arm64", "fat.o", "-lz");
  const places = (file, start) =>
    jsonLines(space.objcomment("strings", "--json", file))
      .filter(({ text }) => text.includes(start))
      .map(({ member, section, loaded, kind }) => [member, section, loaded, kind]);
  const inBoth = (...place) => [
    ["x86_64", ...place],
    ["aarch64", ...place],
  ];
  expect(places("fat.o", "a literal")).toEqual(inBoth("__TEXT,__cstring", true, null));
  expect(places("fat.o", "a record")).toEqual(inBoth("__TEXT,__objcomment", true, "user"));
  expect(places("fat.o", "clang version")).toEqual(inBoth("__DWARF,__debug_str", false, null));
  expect(places("app", LIBZ)).toEqual([[null, null, true, "import"]]);
});

test.each(SAMPLES)("%s is never complete when it is cut short", (name) => {
  const bytes = sampleBytes(`macho/${name}`);
  for (let size = 8; size < bytes.length; size += size < 1000 ? 1 : 37) {
    expect(inspect(bytes.subarray(0, size))[0].fault?.cause, `${size}`).toBe("damaged");
  }
});

function changed(name, change) {
  const bytes = sampleBytes(`macho/${name}`);
  change(bytes);
  return inspect(bytes);
}

const commandWith = (bytes, text, position) => bytes.indexOf(text) - position;

test.each([
  ["a huge count of commands", (b) => b.writeUInt32LE(0xffffffff, 16), /load commands ends inside a field \(at 0x/],
  ["a count that hides commands", (b) => b.writeUInt32LE(2, 16), /more load commands follow the 2 .*\(at 0x/],
  [
    "a huge list of commands",
    (b) => b.writeUInt32LE(0xffffffff, 20),
    /load commands at 0x20 ends at 0x10000001f, past/,
  ],
  ["a command of no size", (b) => b.writeUInt32LE(0, 36), /load command 0 has the impossible size 0 \(at 0x20\)/],
  ["a huge count of sections", (b) => b.writeUInt32LE(0xffffffff, 96), /LC_SEGMENT_64 ends inside a field \(at 0x68\)/],
  [
    "a name outside its command",
    (b) => b.writeUInt32LE(4000, commandWith(b, "@rpath/libgreet", 24) + 8),
    /a string of LC_LOAD_DYLIB is not inside that command \(at 0x/,
  ],
])("%s is reported with its place", (_title, change, problem) => {
  expect(changed("hello", change)).toMatchObject([
    { complete: false, fault: { cause: "damaged" }, problems: [expect.stringMatching(problem)] },
  ]);
});

test("damage in one command does not lose the others, and what cannot be read is opaque", () => {
  const [{ records }] = changed("hello", (b) => b.writeUInt32LE(4000, commandWith(b, "@executable_path", 12) + 8));
  expect(records.map(({ text }) => text)).toContain("@rpath/libgreet.dylib");
  const asCommand =
    (...words) =>
    (bytes) => {
      const start = commandWith(bytes, "@executable_path", 12);
      bytes.writeUInt32LE(words[0], start);
      words.slice(1).forEach((word, index) => bytes.writeUInt32LE(word, start + 8 + 4 * index));
    };
  const opaque = (reason) => [{ fault: { cause: "opaque" }, problems: [expect.stringContaining(reason)] }];
  expect(changed("hello", asCommand(0x3a))).toMatchObject(opaque("LC_LAZY_LOAD_DYLIB_INFO"));
  expect(changed("hello", asCommand(0x2c, 0, 0x2000, 1))).toMatchObject(opaque("__info_plist is encrypted"));
  expect(changed("hello", asCommand(0x2c, 0, 0x2000, 0))[0].complete).toBe(true);
  expect(changed("hello", (b) => b.writeUInt32LE(0xc, 12))).toMatchObject(opaque("set of kernel files"));
});

test("a fault in a universal file names its slice or member, and the other slice is still read", () => {
  const SECOND = 28;
  const faults = (reports) => reports.slice(1).map(({ member, problems }) => [member, problems.join()]);
  expect(faults(changed("universal.o", (b) => b.writeUInt32BE(0xfffffff0, SECOND + 12)))).toEqual([
    ["x86_64", ""],
    ["aarch64", expect.stringMatching(/^slice at 0x\w+ ends at 0x\w+, past the end of the file/)],
  ]);
  const overlap = changed("universal.o", (b) => b.writeUInt32BE(b.readUInt32BE(16) + 8, SECOND + 8));
  expect(faults(overlap)[1]).toEqual(["aarch64", expect.stringContaining("overlaps")]);
  expect(changed("universal.o", (b) => b.writeUInt32BE(0, SECOND + 12))[0].complete).toBe(false);
  expect(changed("universal.o", (b) => b.writeUInt32BE(0, 4))[0].problems).toEqual([
    expect.stringMatching(/no slices/),
  ]);
  const short = changed("libgreet.a", (b) => b.writeUInt32BE(b.readUInt32BE(SECOND + 12) - 16, SECOND + 12));
  expect(faults(short)[1]).toEqual(["aarch64/greet.o", expect.stringContaining("past the end of the slice")]);
});

test("a Java class file is not a universal file", () => {
  for (const version of ["0003002d", "00000041", "ffff0045"]) {
    const bytes = Buffer.concat([Buffer.from(`cafebabe${version}`, "hex"), Buffer.alloc(2000, 1)]);
    expect(() => inspect(bytes)).toThrow(expect.objectContaining({ code: "unknown-format" }));
  }
});
