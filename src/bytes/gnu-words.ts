/** A run of ordinary characters, a backslash with the character after it, or any one other character. */
const PIECES = /[^\\'" \t-\r]+|\\[^]?|[^]/g;
const WHITE_SPACE = /^[ \t-\r]$/;

/**
 * Splits the text of an `@file` as GCC and binutils do: at white space, which either kind of quotes protects. A
 * backslash takes the next character as it is, even inside quotes.
 */
export function splitGnuWords(text: string): string[] {
  const words: string[] = [];
  let openQuote: string | undefined;
  // Undefined between words. A pair of quotes with nothing in it is a word, though an empty one.
  let word: string | undefined;
  for (const [piece] of text.matchAll(PIECES)) {
    if (openQuote === undefined && WHITE_SPACE.test(piece)) {
      if (word !== undefined) words.push(word);
      word = undefined;
      continue;
    }
    word ??= "";
    if (piece.startsWith("\\")) word += piece.slice(1);
    else if (piece === openQuote) openQuote = undefined;
    else if (openQuote === undefined && (piece === "'" || piece === '"')) openQuote = piece;
    else word += piece;
  }
  if (word !== undefined) words.push(word);
  return words;
}
