// Drops and adds the records that are one COMENT each.
import type { Addition, Change, NewOption } from "../change.js";
import { CLASS, CLASS_OF_KIND, EXPDEF, EXPDEF_HAS_ORDINAL, textOf } from "./coment.js";
import { comentRecord } from "./encode.js";
import { encodeName, uint } from "./fields.js";
import { REC } from "./layout.js";
import type { ModuleDraft } from "./module-draft.js";

/** The indices of the first and the last comment of one kind. */
interface Span {
  first: number;
  last: number;
}

export function dropComents(module: ModuleDraft, change: Change): void {
  for (const [index, coment] of module.coments.entries()) {
    if (!coment) continue;
    const textOffset = coment.offset + (textOf(coment)?.start ?? 0);
    if (change.removed.has(textOffset)) module.drop(index);
  }
}

/** A new comment follows those of its kind, so that records are read in the order in which they were added. */
export function addComents(module: ModuleDraft, change: Change): void {
  const spans = spansByKind(module);
  const afterKind = (kind: string): number => Math.max(module.lead, (spans.get(kind)?.last ?? 0) + 1);
  const beforeLibraries = Math.min(module.lead, spans.get("lib")?.first ?? module.lead);

  const libraries = change.options.filter(({ kind }) => kind === "lib").map(textComent);
  module.insertBefore(change.first ? beforeLibraries : afterKind("lib"), libraries);
  for (const text of change.texts) {
    if (!text.loaded) module.insertBefore(afterKind(text.kind), [textComent(text)]);
  }
  module.insertBefore(module.lead, change.options.flatMap(exportComent));
}

/** Of the comments in the linker's first pass that a new one may stand next to, without parting a FIXUPP from its data. */
function spansByKind(module: ModuleDraft): Map<string, Span> {
  const spans = new Map<string, Span>();
  let nextType: number = REC.MODEND;
  for (let index = module.passEnd - 1; index > 0; index--) {
    const { type } = module.record(index);
    if (type !== REC.COMENT) nextType = type;
    const coment = module.coments[index];
    const kind = coment && textOf(coment)?.kind;
    if (kind && nextType !== REC.FIXUPP) spans.set(kind, { first: index, last: spans.get(kind)?.last ?? index });
  }
  return spans;
}

function textComent({ kind, text }: Addition): Buffer {
  return comentRecord(CLASS_OF_KIND[kind as keyof typeof CLASS_OF_KIND], Buffer.from(text));
}

/** The EXPDEF of an /EXPORT, and nothing for any other option. */
function exportComent({ parsed }: NewOption): Buffer[] {
  if (parsed.name !== "EXPORT") return [];
  const { symbol, internal = "", ordinal } = parsed;
  const head = [EXPDEF, ordinal ? EXPDEF_HAS_ORDINAL : 0];
  const tail = ordinal ? uint(ordinal, 2) : [];
  return [comentRecord(CLASS.EXTENSION, head, encodeName(symbol), encodeName(internal), tail)];
}
