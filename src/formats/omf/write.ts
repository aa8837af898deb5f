import type { Plan } from "../../bytes/plan.js";
import type { Source } from "../../bytes/source.js";
import { Splices } from "../../bytes/splices.js";
import { optionName } from "../../directives/grammar.js";
import { note, warning, type Note } from "../../records/notes.js";
import { isOption, type Addition, type Change, type NewOption, type Writer } from "../change.js";
import { LONGEST_SHORT_NAME } from "./fields.js";
import { REC, recordsOfFile, type OmfRecord } from "./layout.js";
import { ModuleDraft } from "./module-draft.js";
import { addComents, dropComents } from "./write-coments.js";
import { addIncludes, dropIncludes } from "./write-includes.js";
import { rewriteSegment } from "./write-segment.js";

const LONGEST_SAFE_LIBRARY_NAME = 120;

const LONG_LIBRARY_NAME = note(
  "linker-rejects-record",
  `Microsoft LINK 3.65 fails on a library name over about ${LONGEST_SAFE_LIBRARY_NAME} bytes; shorten it, and set LIB to its folder`,
);
const LONG_SYMBOL = warning(
  "linker-rejects-record",
  `a symbol of over ${LONGEST_SHORT_NAME} bytes is written in Digital Mars's form, which other OMF linkers may misread`,
);
const EXESTR_NOT_COPIED = note(
  "exestr-not-copied",
  "Microsoft LINK 3.65 and wlink do not copy an exestr into the program; use --loaded to get it there",
);

export const omfWriter: Writer = { unsupported, advice, holdsVersion: false, write };

function unsupported({ parsed, option }: NewOption): string | undefined {
  if (parsed.name === "DEFAULTLIB" || parsed.name === "INCLUDE") return undefined;
  if (parsed.name !== "EXPORT") return `OMF has no record for /${optionName(option)}`;
  if (parsed.data || parsed.private || parsed.noname || parsed.exportAs) {
    return "an OMF export has only a name, an internal name and an ordinal";
  }
  return undefined;
}

function advice(addition: Addition): Note[] {
  if (!isOption(addition)) return addition.kind === "exestr" && !addition.loaded ? [EXESTR_NOT_COPIED] : [];
  if (addition.kind === "lib") {
    return Buffer.byteLength(addition.text) > LONGEST_SAFE_LIBRARY_NAME ? [LONG_LIBRARY_NAME] : [];
  }
  return symbolsOf(addition).some((name) => Buffer.byteLength(name) > LONGEST_SHORT_NAME) ? [LONG_SYMBOL] : [];
}

function symbolsOf({ parsed }: NewOption): string[] {
  if (parsed.name === "EXPORT") return [parsed.symbol, parsed.internal ?? ""];
  return parsed.name === "INCLUDE" ? [parsed.symbol] : [];
}

function write(source: Source, change: Change): Plan {
  const splices = new Splices(source);
  const removalsOnly: Change = { ...change, texts: [], options: [] };
  let isFirst = true;
  let records: OmfRecord[] = [];
  for (const record of recordsOfFile(source)) {
    records.push(record);
    if (record.type !== REC.MODEND) continue;
    // Of several modules in one file, the first takes the new records: librarians drop the others.
    editModule(new ModuleDraft(source, records, splices), isFirst ? change : removalsOnly);
    isFirst = false;
    records = [];
  }
  return splices.toPlan();
}

function editModule(module: ModuleDraft, change: Change): void {
  dropComents(module, change);
  dropIncludes(module);
  addComents(module, change);
  addIncludes(module, change.options.filter(({ parsed }) => parsed.name === "INCLUDE").flatMap(symbolsOf));
  rewriteSegment(module, change);
}
