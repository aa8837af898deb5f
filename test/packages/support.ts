// A small vendor drop, and views of a result that do not depend on where the drop lies.
import { audit, inspectPaths } from "../../src/index.js";
import { sampleBytes } from "../support/binaries.js";
import { workspace } from "../support/tools.js";

export const OBJECT = sampleBytes("elf/hello.o");
export const LONG_FOLDER = `${"long-".repeat(15)}/${"name-".repeat(15)}`;

/** Fills `folder` with binaries of three formats, text, a long name and a name outside ASCII. */
export function writeFiles(space, folder) {
  space.write(`${folder}/win/vendor.lib`, sampleBytes("coff/vendor.lib"));
  space.write(`${folder}/win/hello.exe`, sampleBytes("coff/hello.exe"));
  space.write(`${folder}/win.dos/ALL.OBJ`, sampleBytes("omf/msc51/ALL.OBJ"));
  space.write(`${folder}/${LONG_FOLDER}/größe.o`, OBJECT);
  space.write(`${folder}/README`, "text\n");
  space.write(`${folder}/win/empty.dll`, "");
}

/**
 * The folder `sdk` also has a program that finds its library only through a link to a folder and a link to a file.
 * Another library of that name lies nearer to the program.
 */
export function drop() {
  const space = workspace({ "z.c": "int z(void) { return 0; }", "app.c": "int z(void); int main() { return z(); }" });
  writeFiles(space, "sdk");
  space.sh(`mkdir -p sdk/bin/decoy sdk/lib
    gcc -shared z.c -Wl,-soname,libv.so.1 -o sdk/lib/libv.so.1.2
    gcc -shared z.c -O2 -Wl,-soname,libv.so.1 -o sdk/bin/decoy/libv.so.1
    gcc app.c sdk/lib/libv.so.1.2 '-Wl,-rpath,$ORIGIN/../lib64' -o sdk/bin/app
    ln -s libv.so.1.2 sdk/lib/libv.so.1
    ln -s lib sdk/lib64
    ln -s nowhere sdk/lib/libgone.so
    ln sdk/bin/app sdk/bin/app-again
    echo 'INPUT(libv.so.1)' > sdk/lib/libv.so`);
  return space;
}

/** `value` with `prefix` taken out of every path, and without the field that only a packed file has. */
function relative(value, prefix) {
  const json = JSON.stringify(value, (key, each) => (key === "package" ? undefined : each));
  return JSON.parse(json.replaceAll(prefix, ""));
}

function results(path, prefix) {
  const reports = [...inspectPaths([path])].filter((report) => report.path !== path);
  return relative({ reports, audit: audit([path], { lib: "" }) }, prefix);
}

/** What `inspect` and `audit` say of the files in a package, or in a folder. */
export const packedResults = (space, name) => results(space.path(name), `${space.path(name)}!/`);
export const folderResults = (space, name) => results(space.path(name), `${space.path(name)}/`);

/** Each report of `inspect` that is no member's, as its path in the workspace and its problems. */
export function outline(space, name, options = {}) {
  const reports = [...inspectPaths([space.path(name)], options)].filter(({ member }) => member === null);
  return reports.map(({ path, problems }) => [path.slice(space.dir.length + 1), ...problems].join(": "));
}

/** Bytes that do not compress, and are the same on every run. */
export function noise(length) {
  const bytes = Buffer.alloc(length);
  let state = 1;
  for (let at = 0; at < length; at++) {
    state = (Math.imul(state, 1103515245) + 12345) | 0;
    bytes[at] = state >>> 23;
  }
  return bytes;
}

export function flipped(bytes, at) {
  const copy = Buffer.from(bytes);
  copy[at < 0 ? copy.length + at : at] ^= 0x10;
  return copy;
}
