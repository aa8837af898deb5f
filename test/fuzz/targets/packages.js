import assert from "node:assert";
import { Source } from "../../../src/bytes/source.js";
import * as api from "../../../src/index.js";
import { drain } from "../../../src/packages/chunks.js";
import { branchFilter } from "../../../src/packages/codecs/branch-filters.js";
import { xzBlocks } from "../../../src/packages/codecs/xz-layout.js";
import { zstdFrames } from "../../../src/packages/codecs/zstd.js";
import { Budget } from "../../../src/packages/limits.js";
import { orOurError } from "../support.js";

function readPackage(bytes) {
  orOurError(() => {
    const [own, ...inner] = api.inspect(bytes);
    assert.strictEqual(own.complete, own.problems.length === 0);
    if (own.type !== "other") return;
    for (const { path } of inner) assert.ok(path.startsWith("<bytes>"));
  });
}

/** A mutated header would seldom get past its checksum, so the input is also tried with every checksum made right. */
function readTar(bytes) {
  readPackage(bytes);
  const mended = Buffer.from(bytes);
  for (let start = 0; start + 512 <= mended.length; start += 512) {
    const header = mended.subarray(start, start + 512);
    if (header.toString("latin1", 257, 262) !== "ustar") continue;
    header.fill(" ", 148, 156);
    const sum = header.reduce((total, byte) => total + byte, 0);
    header.write(`${sum.toString(8).padStart(6, "0")}\0`, 148);
  }
  readPackage(mended);
}

// The decoders are libraries, and each of their failures costs a thread. So these two try our own parts alone.
function readXzFraming(bytes) {
  for (const id of [0x04, 0x0a]) {
    const undo = branchFilter({ id, properties: Buffer.alloc(0) });
    assert.strictEqual(drain(undo([bytes.subarray(0, 7), bytes.subarray(7)])), bytes.length);
  }
  orOurError(() => {
    for (const { start, dataStart, dataEnd } of xzBlocks(Source.of(bytes), new Budget(bytes.length))) {
      assert.ok(start < dataStart && dataStart <= dataEnd && dataEnd <= bytes.length);
    }
  });
}

function readZstdFraming(bytes) {
  orOurError(() => {
    for (const { start, blocksEnd, end } of zstdFrames(Source.of(bytes), new Budget(bytes.length))) {
      assert.ok(start < blocksEnd && blocksEnd <= end);
    }
  });
}

export default {
  tar: { run: readTar, seeds: /\.tar$/ },
  zip: { run: readPackage, seeds: /\.zip$/ },
  deb: { run: readPackage, seeds: /\.deb$/ },
  xz: { run: readXzFraming, seeds: /\.xz$/ },
  zstd: { run: readZstdFraming, seeds: /\.zst$/ },
};
