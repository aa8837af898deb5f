// The audit's side of packages: where their files' libraries are looked for, and what is said of those not opened.
import { expect } from "vitest";
import { audit } from "../../src/index.js";
import { needs } from "../support/tools.js";
import { elfProject } from "./support.js";

const withTar = needs("gcc", "tar");

withTar("a search path is followed inside a package, through its links", () => {
  const p = elfProject();
  p.shared("drop/bin/libone.so.1");
  p.program("drop/bin/app", p.shared("drop/lib/libone.so.1"), "-Wl,-rpath,$ORIGIN/../lib64");
  p.sh("cd drop; mv lib/libone.so.1 lib/libone.so.1.2; ln -s libone.so.1.2 lib/libone.so.1; ln -s lib lib64");
  p.run("tar", "czf", "drop.tgz", "-C", "drop", ".");
  const { files, found } = p.audit("drop.tgz");
  expect(found).toEqual([]);
  expect(files[0]).toMatchObject({ path: "drop.tgz!/bin/app", package: "drop.tgz" });
  expect(files[0].dependencies[0].path).toBe("drop.tgz!/lib/libone.so.1");
  expect(p.audit("drop.tgz", "drop.tgz").files).toEqual(files);

  const bytes = p.read("drop.tgz");
  const programs = audit([bytes, bytes]).files.filter(({ type }) => type === "executable");
  expect(programs.map(({ dependencies }) => dependencies[0].path)).toEqual([
    "<bytes>!/lib/libone.so.1",
    "<bytes 2>!/lib/libone.so.1",
  ]);
});

withTar("a path in a package never leads out of it", () => {
  const p = elfProject();
  p.run("gcc", "-shared", "empty.c", "-o", "libplain.so");
  const outside = [p.shared("out/libone.so"), p.path("libplain.so"), "out/../libplain.so"];
  p.program("drop/app", ...outside, `-Wl,-rpath,$ORIGIN/../out:$ORIGIN/link:${p.path("out")}`);
  p.sh(`ln -s "${p.path("out")}" drop/link; tar cf drop.tar -C drop .`);
  expect(p.audit("drop/app").found).not.toContain("warning unresolved-library");
  const { files } = p.audit("drop.tar");
  expect(files).toHaveLength(1);
  expect(files[0].dependencies.map(({ status }) => status)).toEqual(["missing", "missing", "missing", "system"]);
});

withTar("a package that is not opened is a finding and no file, and cannot pass a policy", () => {
  const p = elfProject({ "drop/a.7z": Buffer.from(`377abcaf271c0004${"00".repeat(32)}`, "hex") });
  expect(p.audit("drop")).toMatchObject({
    status: 0,
    files: [],
    findings: [
      { rule: "incomplete", severity: "warning", path: "drop/a.7z", advice: expect.stringContaining("Unpack") },
    ],
  });
  expect(p.audit("drop", ...p.policy({})).found).toEqual(["error incomplete", "warning incomplete"]);

  p.run("tar", "czf", p.write("good/a.tgz", ""), p.shared("liba.so"));
  expect(p.audit("good", ...p.policy({}))).toMatchObject({ found: [], summary: { files: 1 } });
  expect(p.audit("good", "--no-packages")).toMatchObject({ found: [], summary: { files: 0, skipped: 1 } });
  expect(p.audit("good", "--no-packages", ...p.policy({})).status).toBe(1);
  expect(p.cli("audit", "liba.so", "-o", "good/a.tgz").status).toBe(2);

  p.write("good/cut.tgz", p.read("good/a.tgz").subarray(0, -20));
  expect(p.audit("good")).toMatchObject({
    status: 1,
    findings: expect.arrayContaining([expect.objectContaining({ path: "good/cut.tgz" })]),
  });
});
