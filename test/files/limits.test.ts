// Each input runs in a process with a small heap, so that one which makes us allocate or loop fails the test.
import { expect, test } from "vitest";
import { REFUSALS } from "../support/refusals.js";
import { CLI, workspace } from "../support/tools.js";

test.each(REFUSALS)("%s is refused", (_title, make, reason) => {
  const space = workspace({ a: make() });
  for (const args of [
    ["inspect", "a"],
    ["add", "a", "--date"],
  ]) {
    const { status, stderr } = space.attempt(process.execPath, ["--max-old-space-size=100", CLI, ...args]);
    expect([status, stderr]).toEqual([2, expect.stringMatching(reason)]);
  }
});
