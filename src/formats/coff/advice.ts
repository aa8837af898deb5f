// What to tell a user who adds an option that common linkers ignore or reject.
import { optionName } from "../../directives/grammar.js";
import type { CommentRecord } from "../../records/model.js";
import { note, type Note } from "../../records/notes.js";
import { isOption, LINKER_IGNORES, PASS_ON, type Addition, type NewOption } from "../change.js";
import { DUPLICATE_DRECTVE } from "./read.js";

const SEVERAL_DRECTVES = note(
  DUPLICATE_DRECTVE,
  "it has several .drectve sections, and lld-link obeys only the last; --replace moves an option there",
);

export function advice(addition: Addition, records: readonly CommentRecord[]): Note[] {
  if (!isOption(addition)) return [];
  const notes = linkerAdvice(addition);
  if (records.some(({ type }) => type === DUPLICATE_DRECTVE)) notes.push(SEVERAL_DRECTVES);
  return notes;
}

function lldRejects({ parsed }: NewOption): boolean {
  if (parsed.name !== "SECTION") return false;
  const { attributes, align } = parsed;
  return align !== undefined || attributes.length === 0 || attributes.some((each) => each.startsWith("!"));
}

function linkerAdvice(addition: NewOption): Note[] {
  const { option } = addition;
  if (lldRejects(addition)) {
    const text = `lld-link rejects ${option}: it takes /SECTION only with attributes, and with no '!' or ALIGN`;
    return [note("linker-rejects-record", text)];
  }
  if (option.startsWith("-export:")) return [];
  const text = `GNU ld (MinGW) ignores /${optionName(option)} in an object, which lld-link obeys`;
  return [note(LINKER_IGNORES, `${text}; with GNU ld, ${PASS_ON}`)];
}
