// Installs the package as a user would. npm takes the dependencies from its cache, which `npm ci` has filled.
import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { sampleBytes } from "../support/binaries.js";
import { needs, ROOT, workspace } from "../support/tools.js";

const PROGRAM = `import { add, inspect, ObjcommentError, type CommentRecord } from "objcomment";
const { bytes } = add("a.obj", [{ kind: "user", text: "from the library" }], { output: "b.obj" });
const records: CommentRecord[] = inspect(bytes ?? "b.obj", { kinds: ["user"] })[0]!.records;
// @ts-expect-error: the types know the kinds.
const wrong = (): unknown => add("a.obj", [{ kind: "import" }]);
try {
  wrong();
} catch (error) {
  if (!(error instanceof ObjcommentError) || records.at(-1)?.text !== "from the library") throw error;
}`;

for (const [route, publish] of [
  ["npm pack", 'cd package && ln -s "$0/node_modules" . && npm pack --silent >&2 && echo "$PWD"/*.tgz'],
  [
    "a git URL",
    'cd package && git init -q && git add . && git -c user.name=test -c user.email=test@example.com commit -qm package && echo "git+file://$PWD"',
  ],
]) {
  needs("npm", "git")(`installed from ${route}, it runs and its types resolve`, () => {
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
    // No @types/node here: the package's types must not need them.
    space.sh(
      `cd user && "${ROOT}/node_modules/.bin/tsc" --strict --module nodenext --target es2022 use.ts && node use.js`,
    );
  });
}
