import { closeSync, openSync, writeSync } from "node:fs";
import { expect, test } from "vitest";
import { PragmaWatcher } from "../../src/toolchain/compile/pragma-watcher.js";
import { workspace } from "../support/tools.js";

/** What a watcher has found after looking once after each piece is written. */
function watch(space, pieces) {
  const fd = openSync(space.path("output"), "w+");
  const watcher = new PragmaWatcher();
  for (const piece of pieces) {
    writeSync(fd, piece);
    watcher.look(fd);
  }
  closeSync(fd);
  return [watcher.sawPragma, watcher.sawMicrosoftSpelling, watcher.isClang];
}

test.each([
  ['\n#pragma comment(lib, "m")\n', [true, false, false]],
  ["__pragma (\n comment(date))", [true, true, false]],
  ["int comment(void);\n", [false, false, false]],
])("%j is judged alike wherever a write or a read ends", (text, expected) => {
  const space = workspace();
  for (let cut = 0; cut <= text.length; cut++) {
    for (const before of [0, 1000, (1 << 17) - cut]) {
      const [head, tail] = [" ".repeat(before) + text.slice(0, cut), text.slice(cut)];
      expect(watch(space, [head, tail])).toEqual(expected);
      expect(watch(space, [head + tail])).toEqual(expected);
    }
  }
});

test("clang is known though its macro comes in a later write", () => {
  expect(watch(workspace(), ["", `${" ".repeat(1000)}#define __cl`, "ang__ 1\n"])).toEqual([false, false, true]);
});
