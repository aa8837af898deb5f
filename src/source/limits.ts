/** Bounds on what one source, with its headers, can make us hold or do. docs/pragmas.md states each. */
export const SOURCE_LIMITS = {
  fileBytes: [16 << 20, "bytes in one file"],
  totalBytes: [64 << 20, "bytes in a source and its headers"],
  repeatedBytes: [4 << 20, "bytes of headers that are read more than once"],
  legacyBytes: [2 << 20, "bytes of non-ASCII lines in a file that is not Unicode"],
  splices: [500_000, "line splices in one file"],
  includeDepth: [200, "levels of #include"],
  includes: [50_000, "header look-ups"],
  conditionDepth: [1000, "levels of #if"],
  definitions: [300_000, "macro definitions"],
  nesting: [200, "levels of macro arguments or of an expression"],
  expansionTokens: [500_000, "tokens in one directive or macro expansion"],
  totalTokens: [4_000_000, "tokens in all macro expansions, beyond the allowance for its headers"],
  pragmas: [10_000, "records"],
  diagnostics: [20_000, "diagnostics"],
  recordText: [8 << 20, "characters in all records and conditions"],
} as const satisfies Record<string, readonly [number, string]>;

/**
 * Libraries such as Boost do much work in the preprocessor, but in proportion to their size, which a runaway does not.
 * So each byte of a header that is read for the first time raises the limits on tokens and on repeated reading.
 */
export const TOKENS_A_HEADER_BYTE = 3;

export type SourceLimit = keyof typeof SOURCE_LIMITS;

/** Ends the reading of a source. The entry points turn it into an ObjcommentError that names the line. */
export class LimitPassed extends Error {}

export function within(limit: SourceLimit, value: number): void {
  const [most, what] = SOURCE_LIMITS[limit];
  if (value > most) throw new LimitPassed(`over the limit of ${most} ${what}`);
}
