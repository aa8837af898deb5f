// What the build, the tests and the fuzzers need to compile src/.
import { readFileSync } from "node:fs";

const { version } = JSON.parse(readFileSync(new URL("package.json", import.meta.url), "utf8"));

export const shared = {
  bundle: true,
  platform: "node",
  target: "node20",
  logLevel: "warning",
  define: { OBJCOMMENT_VERSION: JSON.stringify(version) },
  plugins: [],
};
