// Learns which members of its libraries a link takes, by running it on trial.
import { basename } from "node:path";
import type { FileReport } from "../../records/model.js";
import type { Driver } from "../driver.js";
import { asksForLinker, type Linker } from "./linker.js";

/** GNU ld prints `(lib.a)x.o`, or only `x.o` from a thin archive. */
const GNU_MEMBER = /^\((.+)\)(.+)$/;
/** The others print `lib.a(x.o)`, and mold's map a section after that. */
const OTHER_MEMBER = /([^ /\\()]+)\(([^()]+)\)(?::\(.*)?$/;

const keyOf = (library: string, member: string): string => `${basename(library)}(${basename(member)})`;

async function traceOf(driver: Driver, linker: Linker, wordsWith: (options: string[]) => string[]): Promise<string> {
  const run = (listing: string): ReturnType<Driver["ask"]> =>
    driver.ask(wordsWith([`-Wl,${listing}`, "-o", driver.scratch("trial")]));
  // lld for MinGW has no --trace.
  if (linker.lldVersion !== undefined) return (await run("--verbose")).errors;
  // mold traces the members that it passes over as well, but its map has only those that it takes.
  const isMold = asksForLinker(driver, "mold");
  const { output } = await run(
    isMold ? "--print-map,--no-gc-sections,--unresolved-symbols=ignore-all" : "--trace,--trace",
  );
  return output.toString();
}

/** Returns a test of whether a member is taken. If the linker does not say, all are. */
export async function traceLink(
  driver: Driver,
  linker: Linker,
  wordsWith: (options: string[]) => string[],
): Promise<(report: FileReport) => boolean> {
  const trace = await traceOf(driver, linker, wordsWith);
  if (trace === "") return () => true;
  const taken = new Set<string>();
  for (const line of trace.split(/\r?\n/)) {
    const [, library, member] = GNU_MEMBER.exec(line) ?? OTHER_MEMBER.exec(line) ?? [];
    taken.add(library && member ? keyOf(library, member) : keyOf("", line));
  }
  return ({ path, member }) => {
    if (member === null) return true;
    // In `lib.a(x.o)`, only the part of the library's name after its last space can be told from what comes before.
    const spellings = [path, path.split(" ").at(-1) ?? "", ""];
    return spellings.some((library) => taken.has(keyOf(library, member)));
  };
}
