import assert from "node:assert";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { arArchive, coffObject, withDirectives } from "../support/builders.js";
import { filesStartingWith, ourRecords, readelfComments, readobjDirectives } from "../support/peers.js";
import { execute, ours, peakMemory, race, row, scratch } from "./harness.js";

const write = (name, bytes) => writeFileSync(join(scratch, name), bytes);
const detail = (times, what) =>
  `${times.map((time) => time.toFixed(0)).join(" ms against ")} ms${what ? `; ${what}` : ""}`;
const statuses = [0, 1, 2];

/** `peer` prints the records of `section`, and `parse` reads what it prints. Each of `lists` is timed on its own. */
function compare({ name, files, kinds, peer, section, parse, lists }) {
  const commands = [ours("inspect", "--kind", kinds, "--json", "--files-from", "list"), [...peer, "@arguments"]];
  const writeLists = (paths) => {
    write("list", paths.join("\n"));
    write("arguments", paths.map((path) => JSON.stringify(path)).join("\n"));
  };
  writeLists(files);
  const [mine, theirs] = commands.map((command) => execute(command, { statuses }));
  const records = ourRecords(mine, section);
  assert(records.length > 0);
  assert.deepStrictEqual(records, parse(theirs));
  for (const { repeats, atMost } of lists) {
    writeLists(Array(repeats).fill(files).flat());
    const times = race(commands, { statuses, runs: 15 });
    const what = `${files.length * repeats} files, ${records.length * repeats} records`;
    row(
      `${name}, listed ${repeats}x, time against ${peer[0]}`,
      times[0] / times[1],
      "x",
      { atMost },
      detail(times, what),
    );
  }
}

const FOLDERS = ["/usr/bin", "/usr/sbin", "/usr/lib"];
compare({
  name: "system ELF files",
  files: filesStartingWith("\x7fELF", FOLDERS),
  kinds: "compiler,exestr",
  peer: ["readelf", "-p", ".comment"],
  section: ".comment",
  parse: readelfComments,
  // On a short list, Node's start is much of the time. That figure has no target, but is part of the picture.
  lists: [{ repeats: 10, atMost: 0.9 }, { repeats: 1 }],
});

// MinGW's own libraries hold no directive, so one that does shows that both sides look.
write("control.a", arArchive([["a.o", withDirectives("-export:a")]]));
const libraries = ["control.a", ...filesStartingWith("!<arch>\n", ["/usr/x86_64-w64-mingw32/lib"])];
compare({
  name: "MinGW libraries",
  files: libraries,
  kinds: "lib,linker",
  peer: ["llvm-readobj", "--coff-directives"],
  section: ".drectve",
  parse: readobjDirectives,
  lists: [{ repeats: 3, atMost: 1 }, { repeats: 1 }],
});

const small = fileURLToPath(new URL("../../samples/coff/hello.obj", import.meta.url));
write("empty.js", "");
const starts = race([ours("inspect", small), [process.execPath, "empty.js"]], { runs: 41 });
row("one small object, time against an empty Node process", starts[0] / starts[1], "x", { atMost: 2 }, detail(starts));
const systemPeak = (...flags) => peakMemory(ours("inspect", ...flags, ...FOLDERS), { statuses });
row("every record under the system's bin and lib", systemPeak("--no-packages"), "MB", { atMost: 150 });
row("the same, and inside the packages there", systemPeak(), "MB", { atMost: 300 });

const numbered = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const SHAPES = {
  files: [
    4000,
    (name, count) => {
      mkdirSync(join(scratch, name));
      const bytes = readFileSync(small);
      for (let index = 0; index < count; index++) write(`${name}/${index}.obj`, bytes);
    },
  ],
  members: [
    20_000,
    (name, count) =>
      write(name, arArchive(numbered(count, (index) => [`${index}.obj`, withDirectives(`/INCLUDE:s${index}`)]))),
  ],
  sections: [
    6000,
    (name, count) => write(name, coffObject(numbered(count, (index) => [".drectve", `/INCLUDE:s${index}`]))),
  ],
  directives: [
    19_000,
    (name, count) => write(name, withDirectives(numbered(count, (index) => `/INCLUDE:s${index}`).join(" "))),
  ],
};
for (const [shape, [count, make]] of Object.entries(SHAPES)) {
  make(`${shape}-large`, count * 10);
  make(`${shape}-small`, count);
  const times = race(
    ["large", "small"].map((size) => ours("inspect", "--json", `${shape}-${size}`)),
    { runs: 3 },
  );
  row(`${count * 10} ${shape} against ${count}, time`, times[0] / times[1], "x", { atMost: 12 }, detail(times));
  const peaks = [["--json"], []].map((flags) => peakMemory(ours("inspect", ...flags, `${shape}-large`)));
  row(
    `${count * 10} ${shape}, memory`,
    Math.max(...peaks),
    "MB",
    { atMost: 150 },
    `JSON ${peaks[0].toFixed(0)}, text ${peaks[1].toFixed(0)}`,
  );
}
