// How Apple's and Microsoft's loaders search, and which libraries are each platform's own.
import { basename } from "node:path";
import { expect, test } from "vitest";
import { WINDOWS } from "../../src/formats/coff/platform.js";
import { UNIX } from "../../src/formats/elf/platform.js";
import { withoutHash } from "../../src/formats/library-names.js";
import { DARWIN } from "../../src/formats/macho/platform.js";
import { needs } from "../support/tools.js";
import { elfProject, project, withLlvm } from "./support.js";

const outcomes = (report, path) =>
  report.files.find((file) => file.path === path).dependencies.map(({ status, path }) => `${status} ${path}`);

function macProject() {
  const p = project();
  p.object("main.mo", "int main(void) { return 0; }", "--target=arm64-apple-macos11");
  const link = (name, ...args) => {
    p.write(name, "");
    p.run("ld64.lld", "-arch", "arm64", "-platform_version", "macos", "11", "11", "main.mo", ...args, "-o", name);
    return name;
  };
  return {
    ...p,
    link,
    dylib: (name, installName, ...args) => link(name, "-dylib", "-install_name", installName, ...args),
  };
}

needs("clang", "ld64.lld")("Mach-O imports follow @rpath, @loader_path and @executable_path", () => {
  const p = macProject();
  const deep = p.dylib("App/Frameworks/libdeep.dylib", "@rpath/libdeep.dylib");
  const near = p.dylib("App/Frameworks/Kit.framework/libnear.dylib", "@loader_path/libnear.dylib");
  const helper = p.dylib("App/Helpers/libhelp.dylib", "@executable_path/../Helpers/libhelp.dylib");
  const kit = p.dylib("App/Frameworks/Kit.framework/Kit", "@rpath/Kit.framework/Kit", deep, near, helper);
  const system = p.dylib("App/MacOS/libz.1.dylib", "/usr/lib/libz.1.dylib");
  const weak = p.dylib("gone/libweak.dylib", "@rpath/libweak.dylib");
  const rpaths = ["-rpath", "@loader_path/none", "-rpath", "@loader_path/../Frameworks"];
  p.link("App/MacOS/app", kit, system, "-weak_library", weak, ...rpaths);
  for (const decoy of [deep, helper]) p.dylib(`App/Frameworks/Kit.framework/${basename(decoy)}`, "decoy");
  for (const input of ["App", "App/MacOS/app"]) {
    const report = p.audit(input);
    expect(outcomes(report, "App/MacOS/app")).toEqual([`found ${kit}`, "system null", "missing null"]);
    expect(outcomes(report, kit)).toEqual([deep, near, helper].map((path) => `found ${path}`));
    expect(report.found).toEqual([]);
  }
  p.run("rm", near);
  expect(p.audit("App/MacOS/app").findings).toMatchObject([{ rule: "unresolved-library", path: kit }]);
  const denied = (name) => p.audit("App/MacOS/app", ...p.policy({ deniedLibraries: [name] })).status;
  expect(["z", "libz.dylib", "Kit", "Kit.framework", "lib"].map(denied)).toEqual([1, 1, 1, 1, 0]);
});

needs(
  "clang",
  "ld64.lld",
  "llvm-lipo",
)("a universal file lists each import once", () => {
  const p = macProject();
  p.object("x.mo", "", "--target=x86_64-apple-macos11");
  const intel = ["-arch", "x86_64", "-platform_version", "macos", "11", "11", "-dylib", "x.mo"];
  p.run("ld64.lld", ...intel, "-install_name", "@rpath/libgone.dylib", "-o", "gone.x");
  p.run("ld64.lld", ...intel, "gone.x", "-o", "one.x");
  p.dylib("one.arm", "one.x", p.dylib("gone.arm", "@rpath/libgone.dylib"));
  p.run("llvm-lipo", "-create", "one.x", "one.arm", "-output", "one.dylib");
  expect(p.audit("one.dylib")).toMatchObject({
    files: [{ dependencies: [{ name: "@rpath/libgone.dylib", count: 2 }] }],
    found: ["warning unresolved-library"],
  });
});

withLlvm("a DLL is looked for beside the program, then in a sysroot, and an API set is never a file", () => {
  const p = project();
  p.object("a.obj", "int main(void) { return 0; }");
  const link = (name, own, imports, ...flags) => {
    p.write(name, "");
    const uses = imports.flatMap((each) => [`${each}.lib`, `/include:__imp_${each}`]);
    p.run("lld-link", "a.obj", ...uses, `/export:${own}=main`, `/implib:${own}.lib`, `/out:${name}`, ...flags);
  };
  const dll = (name, own, ...imports) => link(name, own, imports, "/dll", "/noentry");
  dll("app/plugins/inner.dll", "inner");
  dll("app/INNER.DLL", "inner");
  dll("app/plugins/outer.dll", "outer", "inner");
  dll("app/api-ms-win-core-file-l1-1-0.dll", "set");
  dll("c/windows/system32/Vendor.dll", "vendor");
  link("app/app.exe", "app", ["outer", "set", "vendor"], "/entry:main");
  const report = p.audit("app/app.exe", "-L", "app/plugins", "--sysroot", "c");
  expect(outcomes(report, "app/app.exe")).toEqual([
    "found app/plugins/outer.dll",
    "system null",
    "system c/windows/system32/Vendor.dll",
  ]);
  expect(outcomes(report, "app/plugins/outer.dll")).toEqual(["found app/INNER.DLL"]);

  link("host/node.exe", "napi", [], "/entry:main");
  dll("addon.node", "addon", "napi");
  expect(p.audit("addon.node", ...p.policy({ allowedLibraries: [] })).found).toEqual([]);
});

needs("clang", "wasm-ld")("a WebAssembly import is the host's, and no file", () => {
  const p = project({ env: "" });
  p.object("a.wo", "void log(void); void _start(void) { log(); }", "--target=wasm32", "-fno-builtin");
  p.run("wasm-ld", "--allow-undefined", "a.wo", "-o", "a.wasm");
  expect(p.audit("a.wasm")).toMatchObject({
    found: [],
    files: [{ dependencies: [{ name: "env", status: "system", path: null }] }],
  });
  expect(p.audit("a.wasm", ...p.policy({ deniedLibraries: ["env"] })).found).toEqual(["error denied-library"]);
});

needs("gcc")("the C library that a file imports tells which libraries are its system's", () => {
  const p = elfProject();
  const [log, libc] = ["liblog.so", "libc.so"].map((name) => p.shared(`ndk/${name}`, "-nostdlib"));
  expect(p.audit(p.shared("android.so", "-nostdlib", log, libc)).found).toEqual([]);
  expect(p.audit(p.shared("linux.so", log)).found).toEqual(["warning unresolved-library"]);
});

test.each([
  [UNIX, "libc.so", "libandroid.so libz.so libEGL.so libm.so", "libz.so.1 libssl.so"],
  [UNIX, "libc.so.7", "libc.so.7 libthr.so.3 libcxxrt.so.1 libz.so.6 libexecinfo.so.1", "libcurl.so.4 liblog.so"],
  [UNIX, "libc.so.12", "libc.so.12 libterminfo.so.2 libz.so.1", "libthr.so.3"],
  [UNIX, "libc.so.100.3", "libc.so.100.3 libtls.so.29.1 libpthread.so.27.1", "libpng.so.18.0"],
  [UNIX, "libc.musl-x86_64.so.1", "libc.musl-x86_64.so.1 ld-musl-x86_64.so.1", "libz.so.1 libz.so"],
  [UNIX, "libc.so.6", "libm.so.6 ld-linux-x86-64.so.2", "libz.so.1 libEGL.so vendor/libc.so.6"],
  [
    DARWIN,
    "",
    "/usr/lib/libSystem.B.dylib objc Cocoa.framework @rpath/libswiftCore.dylib",
    "/usr/local/lib/libz.dylib",
  ],
  [DARWIN, "", "/System/Library/Frameworks/X.framework/X", "/usr/lib/../local/lib/libz.dylib Sparkle.framework"],
  [
    WINDOWS,
    "",
    "CRTDLL.dll ctl3d32.lib MSVCRT40.dll clib3r clibs math87s math387r emu387 plib3s KERNEL",
    "zlib.lib SDL.dll math.lib sound.dll",
  ],
  [WINDOWS, "", "node.exe python311.dll", "node.lib python311.lib other.exe vendor\\kernel32.lib"],
])("own libraries %#", (platform, libc, own, others) => {
  const names = `${own} ${others}`.split(" ");
  expect(names.filter(platform.ownLibraries({ type: "shared", imports: [libc] })).join(" ")).toBe(own);
});

test("a program that embeds an interpreter has to ship it", () => {
  expect(WINDOWS.ownLibraries({ type: "executable", imports: [] })("python311.dll")).toBe(false);
});

test.each([
  ["libcrypto-1a2b3c4d.so.3", "libcrypto.so.3"],
  ["a-1a2b3c4d.libs/libgfortran-040039e1-0352e75f.so.5.0.0", "a-1a2b3c4d.libs/libgfortran.so.5.0.0"],
  ["libopenblas64_p-r0-15028c96.3.21.so", "libopenblas64_p-r0.3.21.so"],
  ["msvcp140-a4c2229bdc2a2a630acdc095b4d86008.dll", "msvcp140.dll"],
  ["libcrypto-3-x64.dll", "libcrypto-3-x64.dll"],
  ["libface-1a2b3c4d5.so", "libface-1a2b3c4d5.so"],
])("%s without its hash is %s", (name, plain) => {
  expect(withoutHash(name)).toBe(plain);
});

needs("gcc")("a denial sees through a wheel's hash and a renamed file, and an allowance does not", () => {
  const p = elfProject();
  p.shared("ext.so", p.shared("libs/libcrypto-1a2b3c4d.so.3"));
  const found = (input, policy) => p.audit(input, "-Llibs", ...p.policy(policy)).found;
  for (const name of ["crypto", "libcrypto.so.3"]) {
    for (const input of ["ext.so", "libs"]) expect(found(input, { deniedLibraries: [name] })).toHaveLength(1);
  }
  expect(found("ext.so", { deniedLibraries: ["libcrypto.so.1.1", "crypt"] })).toEqual([]);
  expect(found("ext.so", { allowedLibraries: ["crypto"] })).toEqual(["error denied-library"]);
  p.run("cp", "libs/libcrypto-1a2b3c4d.so.3", "harmless.so");
  expect(found("harmless.so", { deniedLibraries: ["crypto"] })).toEqual(["error denied-library"]);
});
