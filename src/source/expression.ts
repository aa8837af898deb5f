// The constant expression of an #if. Every value is intmax_t or uintmax_t, of 64 bits.
import { excerpt } from "./diagnostics.js";
import { Expander, readToClosing, type Scope } from "./expander.js";
import { spell, type Token } from "./lexer.js";
import { within } from "./limits.js";
import { characterValue, Malformed } from "./literals.js";

export interface ConditionHost {
  /** False in a branch that no compiler would read, where a macro is often missing for that reason. */
  readonly taken: boolean;
  isDefined(name: string): boolean;
  /** `name` has its quotes or angle brackets. */
  hasHeader(name: string, next: boolean): boolean;
}

interface Value {
  number: bigint;
  unsigned: boolean;
}

const wrap = (number: bigint, unsigned: boolean): Value => ({
  number: unsigned ? BigInt.asUintN(64, number) : BigInt.asIntN(64, number),
  unsigned,
});
const truth = (holds: boolean): Value => ({ number: holds ? 1n : 0n, unsigned: false });

/** Arithmetic takes about four times as long for a token as expansion does. */
const TOKEN_COST = 4;

const LEVELS = [",", "?", "||", "&&", "|", "^", "&", "== !=", "< > <= >=", "<< >>", "+ -", "* / %"];
const PRECEDENCE = new Map(LEVELS.flatMap((level, index) => level.split(" ").map((sign) => [sign, index] as const)));
const CXX_WORDS = new Map(
  Object.entries({ and: "&&", or: "||", not: "!", not_eq: "!=", bitand: "&", bitor: "|", xor: "^", compl: "~" }),
);
/** Questions to the compiler, such as `__has_builtin(x)`. With no compiler, the answer is no. */
const FEATURE_TEST = /^__(?:has|is|building)_\w+$/;
const INTEGER = /^(0x[\da-f]+|0b[01]+|0[0-7]*|[1-9]\d*)(u?(?:ll?|z|wb|i(?:8|16|32|64))?|(?:ll?|z|wb)u)$/i;

function integerValue(text: string): Value {
  if (/^(?:0|[1-9]\d{0,14})$/.test(text)) return { number: BigInt(Number(text)), unsigned: false };
  const [, digits, suffix = ""] = (text.length < 200 && INTEGER.exec(text.replaceAll("'", ""))) || [];
  if (digits === undefined) throw new Malformed(`'${excerpt(text)}' is not an integer`);
  const number = BigInt(/^0\d/.test(digits) ? `0o${digits}` : digits);
  if (number >> 64n) throw new Malformed(`${excerpt(text)} does not fit in 64 bits`);
  return { number, unsigned: /u/i.test(suffix) || number >> 63n > 0n };
}

function shift({ number, unsigned }: Value, left: bigint): Value {
  // Any count past the width gives the same result, and a huge one would exhaust the memory.
  const count = Math.max(-64, Math.min(64, Number(left)));
  return wrap(number << BigInt(count), unsigned);
}

/** `used` is false in an operand that `&&`, `||` or `?:` passes over, where a division by zero does no harm. */
function apply(sign: string, left: Value, right: Value, used: boolean): Value {
  const unsigned = left.unsigned || right.unsigned;
  const a = unsigned ? BigInt.asUintN(64, left.number) : left.number;
  const b = unsigned ? BigInt.asUintN(64, right.number) : right.number;
  if ((sign === "/" || sign === "%") && b === 0n) {
    if (used) throw new Malformed("division by zero");
    return wrap(0n, unsigned);
  }
  // prettier-ignore
  switch (sign) {
    case "||": return truth(a !== 0n || b !== 0n);
    case "&&": return truth(a !== 0n && b !== 0n);
    case "==": return truth(a === b);
    case "!=": return truth(a !== b);
    case "<": return truth(a < b);
    case ">": return truth(a > b);
    case "<=": return truth(a <= b);
    case ">=": return truth(a >= b);
    case "<<": return shift(left, right.number);
    case ">>": return shift(left, -right.number);
    case "|": return wrap(a | b, unsigned);
    case "^": return wrap(a ^ b, unsigned);
    case "&": return wrap(a & b, unsigned);
    case "+": return wrap(a + b, unsigned);
    case "-": return wrap(a - b, unsigned);
    case "*": return wrap(a * b, unsigned);
    case "/": return wrap(a / b, unsigned);
    case "%": return wrap(a % b, unsigned);
    default: return right;
  }
}

class Parser {
  private token: Token | undefined;
  /** The token's text, with a C++ word such as `and` turned into its sign. Empty at the end. */
  private sign = "";
  private readonly isCxx: boolean;

  constructor(
    private readonly input: Expander,
    private readonly scope: Scope,
    private readonly host: ConditionHost,
  ) {
    this.isCxx = host.isDefined("__cplusplus");
  }

  parse(): boolean {
    this.advance();
    const { number } = this.binary(0, true, 0);
    if (this.token) throw this.expected("an operator");
    return number !== 0n;
  }

  private advance(): void {
    this.token = this.input.next();
    this.scope.spend(TOKEN_COST);
    const text = this.token?.text ?? "";
    this.sign = (this.isCxx && CXX_WORDS.get(text)) || text;
  }

  private take(sign: string): void {
    if (this.sign !== sign) throw this.expected(`'${sign}'`);
    this.advance();
  }

  private expected(what: string): Malformed {
    return new Malformed(`expected ${what} ${this.token ? `before '${excerpt(this.token.text)}'` : "at the end"}`);
  }

  private binary(lowest: number, used: boolean, depth: number): Value {
    let left = this.unary(used, depth);
    for (;;) {
      const { sign } = this;
      const level = PRECEDENCE.get(sign);
      if (level === undefined || level < lowest) return left;
      this.advance();
      const holds = left.number !== 0n;
      if (sign === "?") {
        const yes = this.binary(0, used && holds, depth + 1);
        this.take(":");
        const no = this.binary(level, used && !holds, depth + 1);
        left = wrap((holds ? yes : no).number, yes.unsigned || no.unsigned);
      } else {
        const decided = sign === (holds ? "||" : "&&");
        left = apply(sign, left, this.binary(level + 1, used && !decided, depth + 1), used);
      }
    }
  }

  private unary(used: boolean, depth: number): Value {
    within("nesting", depth);
    const { token, sign } = this;
    if (sign === "+" || sign === "-" || sign === "~" || sign === "!") {
      this.advance();
      const { number, unsigned } = this.unary(used, depth + 1);
      if (sign === "!") return truth(number === 0n);
      if (sign === "~") return wrap(~number, unsigned);
      return wrap(sign === "-" ? -number : number, unsigned);
    }
    if (sign === "(") {
      this.advance();
      const value = this.binary(0, used, depth + 1);
      this.take(")");
      return value;
    }
    if (token?.type === "name") return truth(sign === "defined" ? this.defined() : this.name(token.text, used));
    if (token?.type !== "number" && token?.type !== "char") throw this.expected("a value");
    this.advance();
    if (token.type === "number") return integerValue(token.text);
    return wrap(characterValue(token.text, this.scope.report), /^[uU]/.test(token.text));
  }

  private defined(): boolean {
    let name = this.input.raw();
    const enclosed = name?.text === "(";
    if (enclosed) name = this.input.raw();
    if (name?.type !== "name") throw new Malformed("'defined' needs the name of a macro");
    this.advance();
    if (enclosed) this.take(")");
    return this.host.isDefined(name.text);
  }

  /** A name that is no macro is 0. So is a call of one, which most often comes from a header that is missing. */
  private name(name: string, used: boolean): boolean {
    this.advance();
    if (this.sign !== "(") return name === "true" && this.isCxx;
    const operand = readToClosing(this.scope, () => this.input.raw());
    if (!operand) throw new Malformed(`expected ')' after '${excerpt(name)}('`);
    let holds = false;
    if (name === "__has_include" || name === "__has_include_next") {
      holds = this.host.hasHeader(headerName(this.scope, operand), name.endsWith("next"));
    } else if (used && this.host.taken && !FEATURE_TEST.test(name)) {
      this.scope.report("warning", `function-like macro '${excerpt(name)}' is not defined, and is taken as 0`);
    }
    this.advance();
    return holds;
  }
}

/** The `"name"` or `<name>` that tokens spell, or that their macros give. */
export function headerName(scope: Scope, tokens: readonly Token[]): string {
  const parts = tokens[0]?.type === "name" ? Expander.over(scope, tokens).rest() : tokens;
  for (const part of parts) scope.spendText(part.text);
  const name = /^(?:"[^"]+"|<[^>]+>)/.exec(spell(parts))?.[0];
  if (name === undefined) throw new Malformed('expected "file" or <file>');
  return name;
}

export function evaluate(scope: Scope, tokens: readonly Token[], host: ConditionHost): boolean {
  const input = Expander.over(scope, tokens);
  try {
    return new Parser(input, scope, host).parse();
  } finally {
    // After an error, macros that were under way must be free to expand again.
    while (input.raw());
  }
}
