// Words for a command line that a person will run or paste.
import { printable } from "./text.js";

/** `word` as a POSIX shell reads it back. */
export function shellQuote(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/**
 * The same for a command in a message, where control characters are shown as escapes. Such a word gets the `$'…'` form
 * of bash and zsh, in which escapes stand for bytes.
 */
export function printableShellQuote(word: string): string {
  if (printable(word) === word) return shellQuote(word);
  const escape = (char: string): string => Buffer.from(char).toString("hex").replace(/../g, "\\x$&");
  return `$'${word.replace(/[^ -~]|['\\]/gu, escape)}'`;
}
