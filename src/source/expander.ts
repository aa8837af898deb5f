// Macro expansion. Replacements wait on a stack and are read again from there, so that a long chain of macros
// needs no recursion. Only the expansion of arguments recurses, to a fixed depth.
import { excerpt, type Report } from "./diagnostics.js";
import { Lexer, makeToken, type Token } from "./lexer.js";
import { within } from "./limits.js";
import { quoted } from "./literals.js";
import { parseDefinition, type Macro, type MacroBody } from "./macros.js";

/** What all expansions of one source share: the macros, and the count of work that stops a runaway. */
export class Scope {
  private current = 0;
  private total = 0;

  constructor(
    readonly lookup: (name: string) => Macro | undefined,
    readonly report: Report,
  ) {}

  /** Starts the count for one directive, or for one macro named in the text. */
  begin(): void {
    this.current = 0;
  }

  spend(tokens: number): void {
    this.current += tokens;
    this.total += tokens;
    within("expansionTokens", this.current);
    within("totalTokens", this.total);
  }

  /** Lets all expansions together do this much more. */
  allow(tokens: number): void {
    this.total -= tokens;
  }

  /** Text that is built or read again counts as a token for every four characters. */
  spendText(text: string): void {
    this.spend(1 + (text.length >> 2));
  }
}

interface Replacement {
  macro: Macro;
  tokens: readonly Token[];
  index: number;
  endsInSpace: boolean;
}

interface Call {
  body: MacroBody;
  given: Token[][];
  expanded: (Token[] | undefined)[];
  /** The body ends in an empty argument with white space before it, which goes to the token after the call. */
  endsInSpace: boolean;
}

const spaced = (token: Token, space: boolean): Token =>
  token.space === space ? token : makeToken(token.type, token.text, space, token.painted);
const isSpent = ({ index, tokens }: Replacement): boolean => index >= tokens.length;
const painted = (token: Token): Token => makeToken(token.type, token.text, token.space, true);

/** How a token changes the depth of parentheses. */
export function nestingOf({ text }: Token): number {
  if (text === "(") return 1;
  return text === ")" ? -1 : 0;
}

export class Expander {
  private readonly stack: Replacement[] = [];
  private putBack: Token | undefined;
  /** The white space before a macro's name goes to the next token that comes out. */
  private space = false;

  constructor(
    private readonly scope: Scope,
    /** `fresh` says that the token is not wanted as part of an expansion under way. */
    private readonly source: (fresh: boolean) => Token | undefined,
    private readonly depth = 0,
  ) {
    within("nesting", depth);
  }

  static over(scope: Scope, tokens: readonly Token[], depth = 0): Expander {
    const iterator = tokens.values();
    return new Expander(scope, () => iterator.next().value, depth);
  }

  /** The next token, not expanded. */
  raw(fresh = false): Token | undefined {
    const { putBack, stack } = this;
    this.putBack = undefined;
    if (putBack) return putBack;
    let space = false;
    while (stack.length > 0 && isSpent(stack[stack.length - 1] as Replacement)) {
      const { macro, endsInSpace } = stack.pop() as Replacement;
      macro.busy = false;
      space ||= endsInSpace;
    }
    const top = stack.at(-1);
    const token = top ? top.tokens[top.index] : this.source(fresh);
    if (top) top.index++;
    return token && space ? spaced(token, true) : token;
  }

  /** The next token that is no macro. */
  next(fresh = false): Token | undefined {
    for (;;) {
      let token = this.raw(fresh);
      if (!token) return undefined;
      const macro = token.type === "name" && !token.painted ? this.scope.lookup(token.text) : undefined;
      if (macro?.busy) {
        token = painted(token);
      } else if (macro?.builtin) {
        token = spaced(macro.builtin(), token.space);
        this.scope.spendText(token.text);
      } else if (macro && this.enter(token, macro)) {
        continue;
      }
      if (this.space) token = spaced(token, true);
      this.space = false;
      return token;
    }
  }

  rest(): Token[] {
    const tokens: Token[] = [];
    for (let token = this.next(); token; token = this.next()) tokens.push(token);
    return tokens;
  }

  /** False if the name of a function-like macro is not a call of it. */
  private enter(name: Token, macro: Macro): boolean {
    if (!macro.body) {
      macro.body = parseDefinition(macro.definition);
      this.scope.spend(4 * macro.body.tokens.length);
    }
    const call: Call = { body: macro.body, given: [], expanded: [], endsInSpace: false };
    if (call.body.parameters) {
      const next = this.raw();
      if (next?.text !== "(") {
        this.putBack = next;
        return false;
      }
      const problem = this.readArguments(call);
      if (problem) {
        this.scope.report("warning", `the call of macro '${excerpt(name.text)}' ${problem}, and is passed over`);
        return false;
      }
    }
    const tokens = this.substitute(call, 0, call.body.tokens.length);
    this.stack.push({ macro, tokens, index: 0, endsInSpace: call.endsInSpace });
    macro.busy = true;
    this.space ||= name.space;
    return true;
  }

  /** Returns what is wrong with them. */
  private readArguments({ body: { arity, variadic }, given }: Call): string | undefined {
    let argument: Token[] = [];
    given.push(argument);
    for (let depth = 0; ;) {
      const token = this.raw();
      if (!token) return "is never closed";
      this.scope.spend(1);
      depth += nestingOf(token);
      if (depth < 0) break;
      const isInVariablePart = variadic && given.length === arity;
      if (token.text === "," && depth === 0 && !isInVariablePart) {
        argument = [];
        given.push(argument);
      } else {
        const isBusy = token.type === "name" && this.scope.lookup(token.text)?.busy;
        argument.push(isBusy ? painted(token) : token);
      }
    }
    const count = arity === 0 && given.length === 1 && argument.length === 0 ? 0 : given.length;
    return count === arity || (variadic && count === arity - 1) ? undefined : `has ${count} arguments for ${arity}`;
  }

  private expandedArgument(call: Call, index: number): Token[] {
    call.expanded[index] ??= Expander.over(this.scope, call.given[index] ?? [], this.depth + 1).rest();
    return call.expanded[index];
  }

  /** The tokens of the body in `[from, to)`, with arguments put in and `#` and `##` applied. */
  private substitute(call: Call, from: number, to: number): Token[] {
    const { tokens, parameters, variadic, arity } = call.body;
    const result: Token[] = [];
    const isOption = (index: number): boolean =>
      variadic && from === 0 && tokens[index]?.text === "__VA_OPT__" && tokens[index + 1]?.text === "(";
    /** A `##` came before this piece. */
    let pasting = false;
    /** The left side of that `##` is an empty argument, so there is nothing to paste to. */
    let leftIsEmpty = false;
    /** White space is waiting for the next token. */
    let space = false;
    this.scope.spend(1);

    for (let index = from; index < to; index++) {
      const token = tokens[index] as Token;
      if (token.text === "##" && index > from && index < to - 1) {
        this.scope.spend(1);
        pasting = true;
        continue;
      }
      const stringizing = token.text === "#" && (parameters?.has(tokens[index + 1]?.text ?? "") || isOption(index + 1));
      if (stringizing) index++;
      const parameter = parameters?.get((tokens[index] as Token).text);
      let piece: readonly Token[] = [token];
      if (isOption(index)) {
        const end = closingParenthesis(tokens, index + 1);
        this.scope.spend(end - index);
        piece = this.expandedArgument(call, arity - 1).length > 0 ? this.substitute(call, index + 2, end) : [];
        index = end;
      } else if (parameter !== undefined) {
        const asWritten = stringizing || pasting || tokens[index + 1]?.text === "##";
        piece = asWritten ? (call.given[parameter] ?? []) : this.expandedArgument(call, parameter);
      }
      if (stringizing) piece = [this.stringize(piece)];
      this.scope.spend(piece.length || 1);

      const [first] = piece;
      if (!pasting) space ||= token.space && index > from;
      if (pasting && variadic && parameter === arity - 1 && !stringizing && tokens[index - 2]?.text === ",") {
        // GNU's `, ## __VA_ARGS__` pastes nothing, and drops the comma if the arguments are left out.
        if (first) result.push(first);
        else if (call.given.length < arity || arity === 1) result.pop();
      } else if (first && pasting && !leftIsEmpty && result.length > 0) {
        result.push(...this.paste(result.pop() as Token, first));
      } else if (first) {
        result.push(spaced(first, space));
      }
      for (let rest = 1; rest < piece.length; rest++) result.push(piece[rest] as Token);
      if (first) space = false;
      leftIsEmpty = !first && (leftIsEmpty || !pasting);
      pasting = false;
    }
    call.endsInSpace = space;
    return result;
  }

  private stringize(tokens: readonly Token[]): Token {
    let text = "";
    for (const token of tokens) {
      this.scope.spendText(token.text);
      if (token.space && text !== "") text += " ";
      text += token.type === "string" || token.type === "char" ? quoted(token.text).slice(1, -1) : token.text;
    }
    return makeToken("string", `"${text}"`);
  }

  /** Two tokens that do not make one stay apart, as with Microsoft's compiler, where `"a" ## "b"` is common. */
  private paste(left: Token, right: Token): Token[] {
    const text = left.text + right.text;
    this.scope.spendText(text);
    const joined = Lexer.of(text).nextInLine();
    return joined?.text.length === text.length ? [spaced(joined, left.space)] : [left, spaced(right, false)];
  }
}

function closingParenthesis(tokens: readonly Token[], opening: number): number {
  let depth = 0;
  for (let index = opening; index < tokens.length; index++) {
    depth += nestingOf(tokens[index] as Token);
    if (depth === 0) return index;
  }
  return tokens.length;
}

/** The tokens inside the parentheses that follow, once the `(` has been read. Undefined if they never close. */
export function readToClosing(scope: Scope, next: () => Token | undefined): Token[] | undefined {
  const tokens: Token[] = [];
  for (let depth = 0, token = next(); token; token = next()) {
    depth += nestingOf(token);
    if (depth < 0) return tokens;
    scope.spend(1);
    tokens.push(token);
  }
  return undefined;
}
