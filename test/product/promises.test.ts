// What a release has written, declared or printed must stay. Add to these lists; never take away.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { inspect, readPolicy, remove, verify } from "../../src/index.js";
import { jsonLines, ROOT, sample, workspace } from "../support/tools.js";

const fixture = (name) => join(ROOT, "test/fixtures", name);
const TIME = "Tue Mar  1 10:28:09 2005";
const TEXTS = ["exestr exestr", "user user", "compiler compiler", `date ${TIME}`, `timestamp ${TIME}`];
const LOADED = ["copyright copyright", "user loaded"];
const DIRECTIVES = ["lib library", "linker /EXPORT:exported", "linker /INCLUDE:included"];

test.each([
  ...["coff.obj", "elf.o", "omf.OBJ", "archive.a", "omf.LIB"].map((name) => [name, DIRECTIVES, {}]),
  ...["pe.exe", "program.elf"].map((name) => [name, ["exestr @(#)app 1.2.3-rc.1"], { appVersion: "1.2.3-rc.1" }]),
])("%s of record format 1 opens whole, and can be edited", (name, own, version) => {
  const path = fixture(`format-1/${name}`);
  const texts = (records) => records.map(({ kind, text }) => `${kind} ${text}`);
  const reports = inspect(path);
  expect(reports.map(({ problems }) => problems).flat()).toEqual([]);
  const { records } = reports.at(-1);
  expect(texts(records.filter(({ loaded }) => !loaded))).toEqual(expect.arrayContaining([...TEXTS, ...own]));
  expect(texts(records.filter(({ loaded }) => loaded))).toEqual(expect.arrayContaining(LOADED));

  const { bytes } = remove(readFileSync(path), { kinds: ["user"] });
  expect(texts(inspect(bytes).at(-1).records)).toEqual(texts(records.filter(({ kind }) => kind !== "user")));
  expect(verify(bytes, [{ kind: "date" }], version).ok).toBe(true);
});

test("a policy of version 1 opens whole", () => {
  const path = fixture("format-1/policy.json");
  expect(readPolicy(path)).toEqual(JSON.parse(readFileSync(path, "utf8")));
});

test("a program written against the released types still compiles", () => {
  const released = readFileSync(fixture("api-1.d.ts"), "utf8");
  const types = Array.from(released.matchAll(/^export (?:interface|type) (\w+)/gm), ([, name]) => name);
  expect(types).toContain("FileReport");
  const space = workspace({
    "released.d.ts": released,
    "package.json": '{"type":"module"}',
    "check.ts": [
      `import * as now from ${JSON.stringify(join(ROOT, "src/index.js"))};`,
      'import type * as released from "./released.js";',
      "export const values: typeof released = now;",
      // Assignability alone would let an optional field go.
      ...types.map((name) => `export const keys${name} = (key: keyof released.${name}): keyof now.${name} => key;`),
    ].join("\n"),
    "tsconfig.json": JSON.stringify({
      extends: join(ROOT, "tsconfig.json"),
      compilerOptions: {
        noEmit: true,
        emitDeclarationOnly: false,
        rootDir: "/",
        typeRoots: [join(ROOT, "node_modules/@types")],
      },
      include: ["check.ts", join(ROOT, "src")],
    }),
  });
  const { stdout, status } = space.attempt(process.execPath, [join(ROOT, "node_modules/typescript/bin/tsc")]);
  expect([status, stdout]).toEqual([0, ""]);
});

const RECORDS = "--lib --linker --exestr --user --compiler --copyright --date --timestamp --source --from -I -D -U";
const EDIT = "--member --remove-signature --keep-appended -o --output";
const FLAGS = {
  inspect: "--kind --files-from --json",
  add: `${RECORDS} ${EDIT} --app-name --app-version --replace --first --loaded`,
  remove: `${EDIT} --kind --match`,
  emit: `${RECORDS} --target --like --loaded -o --output`,
  verify: `${RECORDS} --app-name --app-version --loaded --member`,
  filter: "--text --allow --member -o --output --in-place --json",
  strings: "-a -d -f -n -t -e -w -s -U -T --what --ident --json",
  pragmas: "-I -D -U --compiler --all-branches --json",
  cc: "--help",
  flags: "-L",
  audit: "-L --together --policy --format -o --output --no-hash",
  diff: "--kind --json",
};

test.each(Object.entries(FLAGS))("%s keeps its flags, and its help has an example", (command, flags) => {
  const help = workspace().objcomment(command, "--help");
  const listed = help.match(/(?<=^ {2}(?:-\w, )?)--?[\w-]+/gm);
  expect(listed).toEqual(expect.arrayContaining(flags.split(" ")));
  expect(help).toContain(`Examples:\n  objcomment ${command} `);
});

const [OBJECT, LIBRARY] = ["coff/hello.obj", "coff/vendor.lib"].map(sample);
const AUDIT = ["audit", "--format", "json", LIBRARY];
const first = (value) => value;

test.each(
  [
    [
      ["inspect", "--json", LIBRARY],
      0,
      first,
      "schema path member format machine type complete records problems members",
    ],
    [["inspect", "--json", OBJECT], 0, (line) => line.records[0], "kind text raw container offset size loaded"],
    [["inspect", "--json", "missing"], 2, (line) => line.fault, "cause offset"],
    [["filter", "--json", LIBRARY], 1, first, "schema path member option accepted reason"],
    [["pragmas", "--json", sample("pragmas/hello.c")], 0, first, "schema path line kind text"],
    [["strings", "--json", OBJECT], 0, first, "schema path offset size encoding member section loaded kind text"],
    [["diff", "--json", OBJECT, LIBRARY], 1, first, "schema path oldPath member change kind type old new"],
    [AUDIT, 1, first, "schema summary files findings waived unusedWaivers"],
    [AUDIT, 1, (report) => report.summary, "files skipped errors warnings notes waived"],
    [AUDIT, 1, (report) => report.findings[0], "rule severity path member offset message advice count"],
    [
      AUDIT,
      1,
      (report) => report.files[0],
      "path sha256 format type machine complete input chain compilers dependencies linkerOptions versions",
    ],
    [AUDIT, 1, (report) => report.files[0].dependencies[0], "name kind delay status path member offset count"],
  ].map(([args, status, pick, fields]) => [args[0], fields, args, status, pick]),
)("%s keeps its status and the fields %s", (_command, fields, args, status, pick) => {
  const result = workspace().cli(...args);
  const value = args === AUDIT ? JSON.parse(result.stdout) : jsonLines(result.stdout)[0];
  expect([result.status, value.schema]).toEqual([status, 1]);
  expect(Object.keys(pick(value))).toEqual(expect.arrayContaining(fields.split(" ")));
});
