// Splits text into preprocessing tokens. One grammar serves C and C++: raw strings and digit separators, which
// are in the newest standard or the GNU dialect of both, are always on.
import { within } from "./limits.js";
import { unspliced, type SplicedText } from "./text.js";

/** `other` is a quote that is never closed, with the rest of its line. */
export type TokenType = "name" | "number" | "string" | "char" | "punctuator" | "other";

export interface Token {
  readonly type: TokenType;
  readonly text: string;
  /** White space comes before it, which `#` keeps. */
  readonly space: boolean;
  /** It named a macro inside that macro's own expansion, so it is never expanded. */
  readonly painted: boolean;
}

export const makeToken = (type: TokenType, text: string, space = false, painted = false): Token => ({
  type,
  text,
  space,
  painted,
});

export const spell = (tokens: readonly Token[]): string =>
  tokens.map((token, index) => (token.space && index > 0 ? ` ${token.text}` : token.text)).join("");

const LF = 10;
const QUOTE = 34;
const APOSTROPHE = 39;
const STAR = 42;
const PLUS = 43;
const MINUS = 45;
const DOT = 46;
const SLASH = 47;
const BACKSLASH = 92;
/** `(`, `)`, `,` and `;` are the commonest signs, and start no longer one. */
const ALWAYS_ALONE = new Set([40, 41, 44, 59]);
const LONG_PUNCTUATOR = /%:%:|\.\.\.|<<=|>>=|->\*?|##|%:|::|\+\+|--|<<|>>|&&|\|\||[-+*/%&|^<>=!]=/y;
const RAW_OPENING = /"([^\s()\\]{0,16})\(/y;
const LITERAL_PREFIX = /^(?:u8|[uUL])?R?$/;

const isDigit = (code: number): boolean => code >= 48 && code <= 57;
const isBlank = (code: number): boolean =>
  code <= 32 ? code !== LF : code === 0xa0 || code === 0xfeff || code === 0x3000;
const isNamePart = (code: number): boolean =>
  ((code | 32) >= 97 && (code | 32) <= 122) ||
  code === 95 ||
  isDigit(code) ||
  code === 36 ||
  (code > 127 && !isBlank(code));

export class Lexer {
  /** The bounds of the token that `scan` found. */
  start = 0;
  end = 0;
  /** Set when a comment or a raw string runs to the end of the text. */
  unclosed: { what: string; offset: number } | undefined;
  private space = false;
  private raw = false;
  private readonly text: string;

  constructor(private readonly source: SplicedText) {
    this.text = source.text;
  }

  static of(text: string): Lexer {
    return new Lexer({ text, splices: [] });
  }

  /** Moves to the next token, without building it. */
  scan(): TokenType | "newline" | "end" {
    const { text } = this;
    const start = this.skipBlanks(this.end);
    this.space = start > this.end;
    this.raw = false;
    this.start = start;
    this.end = start;
    if (start >= text.length) return "end";

    const code = text.charCodeAt(start);
    this.end++;
    if (code === LF) return "newline";
    if (code === QUOTE || code === APOSTROPHE) return this.scanQuoted(start);
    if (isDigit(code) || (code === DOT && isDigit(text.charCodeAt(start + 1)))) return this.scanNumber();
    if (isNamePart(code)) return this.scanName();
    const second = text.charCodeAt(start + 1);
    if (second > 32 && !ALWAYS_ALONE.has(code) && !isNamePart(second)) {
      LONG_PUNCTUATOR.lastIndex = start;
      if (LONG_PUNCTUATOR.test(text)) this.end = LONG_PUNCTUATOR.lastIndex;
    }
    return "punctuator";
  }

  /** The token that `scan` found. */
  token(type: TokenType, space = this.space): Token {
    return makeToken(type, this.raw ? unspliced(this.source, this.start, this.end) : this.spelling(), space);
  }

  spelling(): string {
    return this.text.slice(this.start, this.end);
  }

  /** The next token of this line. At the end of the line it stays there. */
  nextInLine(): Token | undefined {
    const type = this.scan();
    if (type !== "newline" && type !== "end") return this.token(type);
    this.end = this.start;
    return undefined;
  }

  restOfLine(): Token[] {
    const tokens: Token[] = [];
    for (let token = this.nextInLine(); token; token = this.nextInLine()) {
      tokens.push(token);
      within("expansionTokens", tokens.length);
    }
    return tokens;
  }

  /** Passes over the rest of the line, and returns it unsplit. */
  skipLine(): string {
    const from = this.end;
    for (let type = this.scan(); type !== "newline" && type !== "end";) type = this.scan();
    this.end = this.start;
    return this.text.slice(from, this.end);
  }

  /** The `<name>` or `"name"` of an #include, in which neither a backslash nor `//` means anything. */
  headerName(): string | undefined {
    const start = this.skipBlanks(this.end);
    const pattern = /<[^>\n]*>|"[^"\n]*"/y;
    pattern.lastIndex = start;
    const name = pattern.exec(this.text)?.[0];
    if (name === undefined) return undefined;
    this.start = start;
    this.end = pattern.lastIndex;
    return name;
  }

  private skipBlanks(index: number): number {
    const { text } = this;
    while (index < text.length) {
      const code = text.charCodeAt(index);
      if (isBlank(code)) {
        index++;
      } else if (code === SLASH && text.charCodeAt(index + 1) === SLASH) {
        const end = text.indexOf("\n", index);
        return end < 0 ? text.length : end;
      } else if (code === SLASH && text.charCodeAt(index + 1) === STAR) {
        index = this.past("*/", index + 2, "comment", index);
      } else {
        break;
      }
    }
    return index;
  }

  private past(closing: string, from: number, what: string, offset: number): number {
    const found = this.text.indexOf(closing, from);
    if (found >= 0) return found + closing.length;
    this.unclosed = { what, offset };
    return this.text.length;
  }

  private scanName(): TokenType {
    const { text } = this;
    let end = this.end;
    while (end < text.length && isNamePart(text.charCodeAt(end))) end++;
    this.end = end;
    const next = text.charCodeAt(end);
    if ((next !== QUOTE && next !== APOSTROPHE) || !LITERAL_PREFIX.test(this.spelling())) return "name";
    if (text[end - 1] !== "R") return this.scanQuoted(end);

    RAW_OPENING.lastIndex = end;
    const opening = RAW_OPENING.exec(text);
    if (!opening) return "name";
    this.raw = true;
    this.end = this.past(`)${opening[1]}"`, RAW_OPENING.lastIndex, "raw string", this.start);
    return this.unclosed ? "other" : "string";
  }

  private scanNumber(): TokenType {
    const { text } = this;
    for (; ; this.end++) {
      const code = text.charCodeAt(this.end);
      const sign = (code === PLUS || code === MINUS) && "eEpP".includes(text.charAt(this.end - 1));
      const separator = code === APOSTROPHE && isNamePart(text.charCodeAt(this.end + 1));
      if (!isNamePart(code) && code !== DOT && !sign && !separator) return "number";
    }
  }

  private scanQuoted(opening: number): TokenType {
    const { text } = this;
    const quote = text.charCodeAt(opening);
    let index = opening + 1;
    for (; index < text.length && text.charCodeAt(index) !== LF; index++) {
      const code = text.charCodeAt(index);
      if (code === BACKSLASH && text.charCodeAt(index + 1) !== LF) index++;
      if (code !== quote) continue;
      this.end = index + 1;
      return quote === QUOTE ? "string" : "char";
    }
    this.end = Math.min(index, text.length);
    return "other";
  }
}
