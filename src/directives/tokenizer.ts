// A .drectve section is a Windows command line. Quotes may open anywhere in an option, so nothing can be
// said about its options until it has been split the way the linker splits it.

/** One option of a directive string. */
export interface Token {
  /** The option with its quoting removed. */
  value: string;
  start: number;
  end: number;
  /** Its last quote is never closed, so it runs to the end of the text. */
  unterminated: boolean;
}

const QUOTE = 0x22;
const BACKSLASH = 0x5c;

function isSeparator(code: number): boolean {
  return code === 0x20 || code === 0x09 || code === 0x0a || code === 0x0d || code === 0;
}

export function* tokenize(text: string): Generator<Token> {
  for (let index = 0; index < text.length;) {
    if (isSeparator(text.charCodeAt(index))) {
      index++;
    } else {
      const token = readToken(text, index);
      yield token;
      index = token.end;
    }
  }
}

function readToken(text: string, start: number): Token {
  // Dropping characters in place keeps the work linear and the memory flat, however many quotes there are.
  let end = start;
  while (end < text.length && !isSeparator(text.charCodeAt(end)) && text.charCodeAt(end) !== QUOTE) end++;
  if (text.charCodeAt(end) !== QUOTE) return { value: text.slice(start, end), start, end, unterminated: false };

  const parts: string[] = [];
  let value = "";
  let quoted = false;
  let from = start;
  let backslashes = 0;
  for (end = start; end < text.length; end++) {
    const code = text.charCodeAt(end);
    if (code === QUOTE) {
      // Before a quote, each pair of backslashes is one backslash, and an odd one makes the quote literal.
      parts.push(text.slice(from, end - Math.ceil(backslashes / 2)));
      if (backslashes % 2 === 1) {
        from = end;
      } else if (quoted && text.charCodeAt(end + 1) === QUOTE) {
        // Inside quotes, two quotes are one.
        end++;
        from = end;
      } else {
        quoted = !quoted;
        from = end + 1;
      }
      if (parts.length > 1024) value += parts.splice(0).join("");
    } else if (!quoted && isSeparator(code)) {
      break;
    }
    backslashes = code === BACKSLASH ? backslashes + 1 : 0;
  }
  return { value: value + parts.join("") + text.slice(from, end), start, end, unterminated: quoted };
}

/** Splits a directive string as the linker does, and removes the quoting. */
export function splitDirectives(text: string): string[] {
  return Array.from(tokenize(text), (token) => token.value);
}

/** `text` in quotes, so that it reads back as it is. */
export function quote(text: string): string {
  // Backslashes are doubled only before a quote, the closing one included.
  const escaped = text.replace(/\\+"?|"/g, (run: string, at: number) =>
    run.endsWith('"') || at + run.length === text.length ? run.replace(/./g, "\\$&") : run,
  );
  return `"${escaped}"`;
}

/** The spelling of one option that no linker splits. */
export function spellOption(option: string): string {
  const argument = option.indexOf(":") + 1;
  return /[ "]/.test(option) ? option.slice(0, argument) + quote(option.slice(argument)) : option;
}
