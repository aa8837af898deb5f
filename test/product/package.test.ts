// Installs the package as a user would. npm takes the dependencies from its cache, which `npm ci` has filled.
import { cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "vitest";
import { sampleBytes } from "../support/binaries.js";
import { needs, ROOT, workspace } from "../support/tools.js";

const PROGRAM = `import { add, inspect, ObjcommentError, type CommentRecord } from "objcomment";
const { bytes } = add("a.obj", [{ kind: "user", text: "from the library" }], { output: "b.obj" });
const records: CommentRecord[] = inspect(bytes ?? "b.obj", { kinds: ["user"] })[0]!.records;
// Bytes in give bytes out, with no "!".
const again = (input: Uint8Array): Uint8Array => add(input, [{ kind: "user", text: "again" }]).bytes;
// @ts-expect-error: the types know the kinds.
const wrong = (): unknown => add("a.obj", [{ kind: "import" }]);
try {
  wrong();
} catch (error) {
  if (!(error instanceof ObjcommentError) || records.at(-1)?.text !== "from the library") throw error;
}`;

/** The relative links of the installed manual that lead to no installed file. */
function brokenLinks(root) {
  const pages = ["README.md", ...readdirSync(join(root, "docs")).map((name) => `docs/${name}`)];
  return pages
    .filter((page) => page.endsWith(".md"))
    .flatMap((page) => {
      const links = readFileSync(join(root, page), "utf8").match(/(?<=\]\()[^):#]+(?=[#)])/g) ?? [];
      return links.filter((link) => !existsSync(join(root, dirname(page), link))).map((link) => `${page}: ${link}`);
    });
}

for (const [route, publish] of [
  ["npm pack", 'cd package && ln -s "$0/node_modules" . && npm pack --silent >&2 && echo "$PWD"/*.tgz'],
  [
    "a git URL",
    'cd package && git init -q && git add . && git -c user.name=test -c user.email=test@example.com commit -qm package && echo "git+file://$PWD"',
  ],
]) {
  needs("npm", "git")(`installed from ${route}, it runs, its types resolve and its links work`, () => {
    const space = workspace({
      "user/package.json": '{"type":"module"}',
      "user/a.obj": sampleBytes("coff/hello.obj"),
      "user/use.ts": PROGRAM,
    });
    for (const name of readdirSync(ROOT).filter(
      (each) => !["node_modules", "dist", "test", ".git", ".fuzz"].includes(each),
    )) {
      cpSync(join(ROOT, name), space.path(`package/${name}`), { recursive: true });
    }
    const location = space.run("sh", "-ec", publish, ROOT).trim();
    space.sh(`cd user && npm install --prefer-offline --no-audit --no-fund "${location}"`);
    expect(
      space.sh("cd user && npx --no objcomment add a.obj --exestr installed && npx --no objcomment inspect a.obj"),
    ).toContain("exestr     installed");
    expect(brokenLinks(space.path("user/node_modules/objcomment"))).toEqual([]);
    // No @types/node here: the package's types must not need them.
    space.sh(
      `cd user && "${ROOT}/node_modules/.bin/tsc" --strict --module nodenext --target es2022 use.ts && node use.js`,
    );
  });
}
