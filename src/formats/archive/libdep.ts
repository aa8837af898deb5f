// GNU `ar --record-libdeps "-L/opt/lib -lssl"` keeps that text in a member called `__.LIBDEP`, and ld's libdep plugin
// adds its -l and -L words to a link. The member is read with its header, since nothing else tells it from other text.
import type { Plan } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";
import { Splices } from "../../bytes/splices.js";
import { decodeText } from "../../bytes/text.js";
import type { View } from "../../bytes/view.js";
import type { Collector } from "../../records/collector.js";
import type { Change, Writer } from "../change.js";
import type { ObjectFormat } from "../descriptor.js";
import { HEADER_SIZE, isHeader } from "./header.js";

const NAME = "__.LIBDEP";
const SLASH = 0x2f;
const SPACE = 0x20;
/** Characters up to a space, where quotes and a backslash protect spaces as in a shell. */
const WORD = /(?:[^ \t-\r"'\\]|\\.?|"[^"]*"?|'[^']*'?){1,4096}/gs;
const QUOTING = /\\(.?)|"([^"]*)"?|'([^']*)'?/gs;
/** `-l:libz.a` names the file itself. */
const LIBRARY_OPTION = /^-l:?(.+)/s;

export function isLibdepHeader(header: View): boolean {
  const next = header.byte(NAME.length);
  return header.spells(0, NAME) && (next === SLASH || next === SPACE) && isHeader(header);
}

function readLibdep(found: Collector): void {
  const bytes = found.read(HEADER_SIZE, found.source.size - HEADER_SIZE, NAME);
  const [line = ""] = bytes.toString("latin1").split("\0", 1);
  for (const match of line.matchAll(WORD)) {
    const spelling = bytes.subarray(match.index, match.index + match[0].length);
    const word = decodeText(spelling).replace(QUOTING, "$1$2$3");
    const library = LIBRARY_OPTION.exec(word)?.[1];
    const offset = HEADER_SIZE + match.index;
    if (library) found.add("lib", NAME, offset, spelling, { text: library });
    else found.add("other", NAME, offset, spelling, { text: word, type: "libdep" });
  }
}

/** A removed word becomes spaces, so that the size in the header stays right. */
function blankRemoved(source: Source, change: Change): Plan {
  const splices = new Splices(source);
  for (const [offset, { size }] of change.removed) splices.replace(offset, size, Buffer.alloc(size, " "));
  return splices.toPlan();
}

const writer: Writer = {
  unsupported: () => `${NAME} takes no new records`,
  holdsVersion: false,
  write: blankRemoved,
};

/** It matches only inside another file, since it is no file of its own. */
export const LIBDEP: ObjectFormat = {
  name: "archive",
  label: "ar",
  firstBytes: "_",
  matches: (source, head) => source.base > 0 && isLibdepHeader(head),
  read: readLibdep,
  isStub: () => true,
  writer: () => writer,
};
