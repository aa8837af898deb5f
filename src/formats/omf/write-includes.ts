// OMF has no record for /INCLUDE. An external that nothing refers to has the same effect, and a comment with the option
// follows it, so that it can be told from the module's own.
import { refused } from "../../bytes/errors.js";
import { CLASS, INCLUDE_PREFIX, textOf } from "./coment.js";
import { comentRecord, omfRecord } from "./encode.js";
import { encodeName } from "./fields.js";
import { contents, fieldsOf, REC } from "./layout.js";
import type { ModuleDraft } from "./module-draft.js";

/** The records that share one numbering. */
const EXTERNALS = [REC.EXTDEF, REC.COMDEF, REC.LEXTDEF, REC.LCOMDEF, REC.CEXTDEF] as readonly number[];
const NO_TYPE = Buffer.of(0);

/** The symbol of the /INCLUDE whose external is at `index`: an EXTDEF with that one name, which the option follows. */
function includedAt(module: ModuleDraft, index: number): Buffer | undefined {
  const coment = module.coments[index + 1];
  if (module.records[index]?.type !== REC.EXTDEF || !coment || textOf(coment)?.kind !== "linker") return undefined;
  const symbol = coment.bytes.subarray(INCLUDE_PREFIX.length);
  const external = Buffer.concat([encodeName(symbol), NO_TYPE]);
  return contents(module.source, module.record(index)).equals(external) ? symbol : undefined;
}

/** Drops the external of each /INCLUDE whose comment has been dropped. */
export function dropIncludes(module: ModuleDraft): void {
  const lastOwnExternal = module.records.findLastIndex(
    ({ type }, index) => EXTERNALS.includes(type) && !includedAt(module, index),
  );
  for (const index of module.records.keys()) {
    const symbol = module.isDropped(index + 1) ? includedAt(module, index) : undefined;
    if (!symbol) continue;
    // No fixup refers to the external of an /INCLUDE, so those alone may take new numbers.
    if (lastOwnExternal > index) {
      throw refused(`removing ${INCLUDE_PREFIX}${symbol.toString()} would renumber the externals after it`);
    }
    module.drop(index);
  }
}

export function addIncludes(module: ModuleDraft, symbols: string[]): void {
  if (symbols.length === 0) return;
  const known = externalNames(module);
  const option = (symbol: string): Buffer => comentRecord(CLASS.COMMENT, Buffer.from(INCLUDE_PREFIX + symbol));
  module.insertBefore(module.lead, symbols.filter((symbol) => known.has(symbol)).map(option));

  const fresh = symbols.filter((symbol) => !known.has(symbol));
  if (fresh.length === 0) return;
  const lastExternal = module.lastOf(EXTERNALS);
  const last = includedAt(module, lastExternal) ? lastExternal + 1 : lastExternal;
  const records = fresh.flatMap((symbol) => [omfRecord(REC.EXTDEF, encodeName(symbol), NO_TYPE), option(symbol)]);
  module.insertBefore(module.firstPassPlace(last, "externals", "/INCLUDE"), records);
}

function externalNames(module: ModuleDraft): Set<string> {
  const names = new Set<string>();
  for (const [index, record] of module.records.entries()) {
    if (record.type !== REC.EXTDEF || module.isDropped(index)) continue;
    const fields = fieldsOf(module.source, record);
    while (!fields.done) {
      names.add(fields.name().toString());
      // Its type.
      fields.index();
    }
  }
  return names;
}
