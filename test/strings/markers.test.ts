// SCCS `what` and RCS `ident` are the judges.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { CLI, needs, workspace } from "../support/tools.js";
import { acrossReads, firstDifference, latin1, seeded, streamed } from "./inputs.js";

const soup = (...tokens) => {
  const anyByte = fc.nat(255).map((code) => String.fromCharCode(code));
  return seeded(fc.oneof({ arbitrary: fc.constantFrom(...tokens), weight: 5 }, anyByte).map(latin1), 100_000);
};

describe.each([
  ["what", soup("@(#)", "@(#", "@(", "@", "text ", '"', ">", "\\", "\n", "\0"), "@@(#)v1>"],
  ["ident", soup("$", "$", "$Id: ", "$Rev:: ", "Id", ":", " ", " $", "#$", "text"), "$$Id:: v1#$"],
])("--%s", (tool, input, marker) => {
  function expectSame(space, ...files) {
    const [ours, theirs] = [space.cli("strings", `--${tool}`, ...files), space.attempt(tool, files)];
    const difference = firstDifference(ours.bytes.toString("latin1"), theirs.bytes.toString("latin1"));
    expect({ files, status: ours.status, difference }).toEqual({ files, status: theirs.status });
    return theirs.bytes.toString("latin1");
  }

  needs(tool)("seeded input, whole and in small chunks", async () => {
    const expected = expectSame(workspace({ input }), "input").replace("input:\n", "");
    expect(expected.split("\n").length).toBeGreaterThan(1000);
    expect(firstDifference(await streamed(input, [1, 2, 7, 30], { markers: tool }), expected)).toBeUndefined();
  });

  needs(tool)("markers across the end of a read, long ones, and files with none", () => {
    const long = [600_000, 8184, 8185].map((size) => `@(#)$Id: ${"x".repeat(size)} $Next: y $`).join("");
    const space = workspace({ edges: acrossReads(latin1(marker)), long, none: "plain", empty: "", cut: "$Id: x@(#)" });
    expectSame(space, "edges", "none", "long", "cut", "empty", "edges");
    expectSame(space, "none");
    expectSame(space, "long", "missing");
  });

  needs(tool, "gcc")("a real program", () => {
    const space = workspace({ "a.c": '#ident "@(#)a.c 1.2"\nchar id[] = "$Id: a.c,v 1.2 $";\nint main(void) {}' });
    space.run("gcc", "a.c", "-o", "app");
    expect(expectSame(space, "app", process.execPath)).toContain("1.2");
  });
});

test("markers from standard input have no heading, and -f and -t label them", () => {
  const space = workspace({ a: "..@(#)one\n$Id: two $" });
  const piped = space.attempt(process.execPath, [CLI, "strings", "--ident"], { input: space.read("a") });
  expect(piped.stdout).toBe("     $Id: two $\n");
  expect(space.objcomment("strings", "--what", "-f", "-td", "a")).toBe("a:       6 \tone\n");
});

test("--ident warns of a file with no keyword, unless -q", () => {
  const space = workspace({ a: "plain" });
  expect(space.cli("strings", "--ident", "a").stderr).toContain("no id keywords in a");
  expect(space.cli("strings", "--ident", "-q", "a")).toMatchObject({ status: 0, stderr: "" });
});
