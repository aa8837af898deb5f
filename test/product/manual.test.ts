import { chmodSync, cpSync, existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { CLI, needs, ROOT, workspace } from "../support/tools.js";

const page = (name) => readFileSync(join(ROOT, name), "utf8");
const blocks = (name, language) => page(name).match(new RegExp(`(?<=^\`\`\`${language}\n)[^]*?(?=^\`\`\`)`, "gm"));

/** A folder that looks like a built clone with the package installed. */
function clone() {
  const space = workspace({
    "path/objcomment": `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n`,
    "node_modules/.keep": "",
  });
  chmodSync(space.path("path/objcomment"), 0o755);
  cpSync(join(ROOT, "samples"), space.path("samples"), { recursive: true });
  symlinkSync(join(ROOT, "bin"), space.path("bin"));
  symlinkSync(ROOT, space.path("node_modules/objcomment"));
  return space;
}

needs("sh")("the README's commands run, and print what it shows", () => {
  const space = clone();
  // This test is itself run by `npm test`, after `npm ci`.
  const script = blocks("README.md", "sh")
    .join("")
    .replace(/^npm (ci &&|test$)/gm, "");
  const output = space.sh(`PATH="$PWD/path:$PATH"\n${script}`);
  expect(output).toContain(blocks("README.md", "text")[0]);
  expect(output).toContain("hello 2.0.1");
  expect(String(space.read("report.html"))).toContain("clean.lib");
});

test("the example of the library runs", () => {
  const space = clone();
  space.write("example.mjs", blocks("docs/library.md", "js")[0]);
  expect(space.run(process.execPath, "example.mjs")).toMatch(/\ntrue\nws2_32\n.*true, 7.*\nrefused hello: /);
});

const PAGES = [
  "README.md",
  ...readdirSync(join(ROOT, "docs")).flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : [])),
];

test.each(PAGES)("the links of %s lead somewhere", (name) => {
  const anchors = (text) =>
    text.match(/(?<=^#+ ).*/gm).map((title) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = Array.from(page(name).matchAll(/\]\(([^):#]*)(?:#([^)]+))?\)/g)).filter(([, path, anchor]) => {
    const target = path === "" ? name : join(dirname(name), path);
    return !existsSync(join(ROOT, target)) || (anchor && !anchors(page(target)).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
  if (name !== "README.md") expect(page("README.md")).toContain(`(${name})`);
});
