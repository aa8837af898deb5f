// An audit of a tarball beside `tar x` and an audit of the folder, and its memory at ten times the size.
// It needs 5 GB of temporary space.
import { copyFileSync, linkSync, mkdirSync, readdirSync, rmSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { execute, libLlvm, ours, peakMemory, race, row, scratch } from "./harness.js";

const SDK_BYTES = 200e6;
const LARGEST_FILE = 40e6;
const statuses = [0, 1];
const audit = (path) => ours("audit", "--format", "json", path);
const filesIn = (path) => JSON.parse(execute(audit(path), { statuses })).files;

/** The system's libraries, and then its headers, in the proportion of a real SDK. */
function makeSdk() {
  let total = 0;
  for (const [from, to, share] of [
    [dirname(libLlvm()), "sdk/lib", 0.95],
    ["/usr/include/linux", "sdk/include", 1],
  ]) {
    mkdirSync(join(scratch, to), { recursive: true });
    for (const entry of readdirSync(from, { withFileTypes: true }).filter((each) => each.isFile())) {
      const { size } = statSync(join(from, entry.name));
      if (size > LARGEST_FILE || total + size > SDK_BYTES * share) continue;
      copyFileSync(join(from, entry.name), join(scratch, to, entry.name));
      total += size;
    }
  }
  return total;
}

/** Ten folders of the same files. tar is told to store each in full. */
function makeLargeSdk() {
  for (let copy = 0; copy < 10; copy++) {
    for (const folder of ["lib", "include"]) {
      mkdirSync(join(scratch, `large/${copy}`, folder), { recursive: true });
      for (const name of readdirSync(join(scratch, "sdk", folder))) {
        linkSync(join(scratch, "sdk", folder, name), join(scratch, `large/${copy}`, folder, name));
      }
    }
  }
}

const megabytes = (makeSdk() / 1e6).toFixed(0);
const hashes = (files) => files.map(({ sha256 }) => sha256).join();
const expected = hashes(filesIn("sdk"));

for (const [codec, compressor, target] of [
  ["gzip", "gzip", { atMost: 2 }],
  ["xz", "xz -T1 -2", {}],
  ["zstd", "zstd", {}],
]) {
  execute(["tar", "-I", compressor, "-cf", "sdk.packed", "sdk"]);
  if (hashes(filesIn("sdk.packed")) !== expected) throw new Error(`${codec}: the tarball and the folder differ`);
  const unpacking = ["sh", "-c", 'mkdir out && tar xf sdk.packed -C out || exit 9; exec "$@"', "sh", ...audit("out")];
  const before = () => rmSync(join(scratch, "out"), { recursive: true, force: true });
  const [packed, unpacked] = race([audit("sdk.packed"), unpacking], { runs: 5, statuses, before });
  const detail = `${packed.toFixed(0)} ms against ${unpacked.toFixed(0)} ms`;
  row(`audit of a ${codec} tarball / tar x and audit, ${megabytes} MB`, packed / unpacked, "x", target, detail);
}

// Each is quick to compress, but asks for the largest window that its tool's levels use.
makeLargeSdk();
for (const [codec, compressor] of [
  ["gzip", "gzip -1"],
  ["xz", "xz -T0 --lzma2=preset=0,dict=64MiB"],
  ["zstd", "zstd -1 --long=27"],
]) {
  execute(["tar", "--hard-dereference", "-I", compressor, "-cf", "large.packed", "large"]);
  const peak = peakMemory(audit("large.packed"), { statuses });
  row(`memory, audit of a ${codec} tarball of ${megabytes}0 MB`, peak, "MB", { atMost: 300 });
}
