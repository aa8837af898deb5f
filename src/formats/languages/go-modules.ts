// Go's list of modules is lines of fields with tabs between, inside two 16-byte sentinels:
//
//     mod   example.com/app      (devel)
//     dep   example.com/lib      v1.2.0    h1:…
//     =>    example.com/fork     v1.2.1    h1:…
//
// A `=>` line names what was built in place of the module above it.
import { decodeText } from "../../bytes/text.js";
import type { Collector } from "../../records/collector.js";
import { GO_MODULE } from "../../records/origins.js";

const SENTINEL_SIZE = 16;
const NEWLINE = 0x0a;
/** Go's word for code that has no version. */
const NO_VERSION = "(devel)";
/** How `go.mod` tells a folder from a module: it starts with a dot or a slash, or with a drive. */
const FOLDER = /^(\.\.?([\\/]|$)|[\\/]|[A-Za-z]:)/;

interface Module {
  path: string;
  version: string;
  /** From its path to the end of its last line. */
  start: number;
  end: number;
}

/** Adds a record for each module in `list`, whose bytes start at `offset` of the source. */
export function addGoModules(found: Collector, container: string, offset: number, list: Buffer): void {
  for (const { path, version, start, end } of modulesIn(list)) {
    const details = { type: GO_MODULE, loaded: true, text: `${path} ${version}` };
    found.add("other", container, offset + start, list.subarray(start, end), details);
  }
}

function* modulesIn(list: Buffer): Generator<Module> {
  const listEnd = list.length - SENTINEL_SIZE;
  // A program that was built without modules has no list.
  if (listEnd <= SENTINEL_SIZE || list[listEnd - 1] !== NEWLINE) return;
  let pending: Module | undefined;
  for (let start = SENTINEL_SIZE; start < listEnd;) {
    const end = list.indexOf(NEWLINE, start);
    const [keyword, path, version] = decodeText(list, start, end).split("\t", 3);
    if (path && (keyword === "mod" || keyword === "dep")) {
      if (pending) yield pending;
      pending = { path, version: version || NO_VERSION, start: start + keyword.length + 1, end };
    } else if (path && keyword === "=>" && pending) {
      // A folder has no name of its own, and need not hold the version that was asked for.
      if (!FOLDER.test(path)) pending.path = path;
      pending.version = version || NO_VERSION;
      pending.end = end;
    }
    start = end + 1;
  }
  if (pending) yield pending;
}
