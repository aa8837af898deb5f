// npm run bench [-- SUITE...] runs every NAME.bench.js in this folder, or the ones named.
import { readdirSync } from "node:fs";
import { cpus } from "node:os";

const all = readdirSync(new URL(".", import.meta.url)).flatMap((file) => /^(.*)\.bench\.js$/.exec(file)?.[1] ?? []);
const chosen = process.argv.length > 2 ? process.argv.slice(2) : all;
console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0].model}`);
for (const suite of chosen) {
  if (!all.includes(suite)) throw new Error(`no suite ${suite}; there are: ${all.join(", ")}`);
  console.log(`\n${suite}`);
  await import(`./${suite}.bench.js`);
}
