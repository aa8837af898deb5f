// The linker compiles GCC's intermediate code anew, and drops the sections around it, with their text records.
import { addRecords } from "../../files/edit.js";
import { withFile } from "../../files/open.js";
import type { CommentRecord, FileReport, NewRecord } from "../../records/model.js";
import { hasOption } from "../command-line/invocation.js";
import { asksLinker } from "../compile/plan.js";
import type { Driver } from "../driver.js";
import type { Carriers } from "./carrier.js";

const LTO_SECTION = ".gnu.lto_.symtab";
const CHUNK = 1 << 22;

/** A text with a `type` is the compiler's own, such as that of `#ident`, and is in the intermediate code as well. */
const isOurText = ({ kind, type }: CommentRecord): boolean => !asksLinker(kind) && type === undefined;

function holdsIntermediateCode(path: string): boolean {
  return withFile(path, (source) => {
    for (let offset = 0; offset < source.size; offset += CHUNK) {
      if (source.peek(offset, CHUNK + LTO_SECTION.length).includes(LTO_SECTION)) return true;
    }
    return false;
  });
}

/** Returns a test of whether the link would lose an object's text records. It reads each file once. */
export function lostTextTest({ invocation }: Driver): (report: FileReport) => boolean {
  if (hasOption(invocation, /^-fno-lto$/)) return () => false;
  const answers = new Map<string, boolean>();
  return ({ path, records }) => {
    if (!records.some(isOurText)) return false;
    const answer = answers.get(path) ?? holdsIntermediateCode(path);
    answers.set(path, answer);
    return answer;
  };
}

/** The path of a new object that has the text records of `report`. */
export async function carryText(carriers: Carriers, report: FileReport): Promise<string> {
  const carrier = await carriers.create();
  for (const loaded of [false, true]) {
    const records = report.records.filter((record) => isOurText(record) && record.loaded === loaded);
    const texts = records.map(({ kind, text }) => ({ kind, text }) as NewRecord);
    if (texts.length > 0) addRecords(carrier, texts, { loaded, skipUnsupported: true, fresh: true });
  }
  return carrier;
}
