import { formatTime } from "../records/times.js";
import { Lexer, makeToken, type Token } from "./lexer.js";
import { within } from "./limits.js";
import { quoted } from "./literals.js";

export interface MacroBody {
  /** Each parameter's position. Undefined for an object-like macro. */
  parameters: Map<string, number> | undefined;
  arity: number;
  variadic: boolean;
  tokens: Token[];
}

export class Macro {
  /** It is being expanded, so its name is not expanded again. */
  busy = false;
  /** Set at its first use: most macros of a header are never used. */
  body: MacroBody | undefined;

  constructor(
    /** What follows the name in the #define. */
    readonly definition: string,
    /** Gives the value of a macro such as `__LINE__`. */
    readonly builtin?: () => Token,
  ) {}
}

export function parseDefinition(definition: string): MacroBody {
  const tokens = Lexer.of(definition)
    .restOfLine()
    .map((token) => (/^%:/.test(token.text) ? { ...token, text: token.text.replaceAll("%:", "#") } : token));
  const body: MacroBody = { parameters: undefined, arity: 0, variadic: false, tokens };
  if (definition[0] === "(") {
    const list = tokens.splice(0, tokens.findIndex((token) => token.text === ")") + 1);
    const names: string[] = [];
    for (const [index, { type, text }] of list.entries()) {
      if (type === "name") names.push(text);
      if (text !== "...") continue;
      body.variadic = true;
      // GNU's `args...` names the variable arguments.
      if (list[index - 1]?.type !== "name") names.push("__VA_ARGS__");
    }
    body.parameters = new Map(names.map((name, position) => [name, position]));
    body.arity = names.length;
  }
  if (tokens[0]) tokens[0] = { ...tokens[0], space: false };
  return body;
}

/** What the built-in macros ask of whoever reads the source. */
export interface Whereabouts {
  file(): string;
  line(): number;
  depth(): number;
  modified(): Date;
  readonly mainFile: string;
  readonly now: Date;
}

export class MacroTable {
  private readonly macros = new Map<string, Macro>();
  private readonly pushed = new Map<string, (Macro | undefined)[]>();
  private changes = 0;

  constructor(where: Whereabouts) {
    const string = (text: string): Token => makeToken("string", quoted(text));
    const number = (value: number): Token => makeToken("number", String(value));
    const now = formatTime(where.now);
    let counter = -1;
    const builtins = {
      __DATE__: () => string(now.slice(4, 11) + now.slice(20)),
      __TIME__: () => string(now.slice(11, 19)),
      __TIMESTAMP__: () => string(formatTime(where.modified())),
      __FILE__: () => string(where.file()),
      __FILE_NAME__: () => string(where.file().split(/[/\\]/).pop() ?? ""),
      __BASE_FILE__: () => string(where.mainFile),
      __LINE__: () => number(where.line()),
      __INCLUDE_LEVEL__: () => number(where.depth()),
      __COUNTER__: () => {
        counter++;
        return number(counter);
      },
    };
    for (const [name, value] of Object.entries(builtins)) this.macros.set(name, new Macro("", value));
  }

  get(name: string): Macro | undefined {
    return this.macros.get(name);
  }

  set(name: string, macro: Macro | undefined): void {
    if (macro) {
      this.countChange();
      this.macros.set(name, macro);
    } else {
      this.macros.delete(name);
    }
  }

  private countChange(): void {
    this.changes++;
    within("definitions", this.changes);
  }

  /** `#pragma push_macro`. */
  push(name: string): void {
    this.countChange();
    const stack = this.pushed.get(name) ?? [];
    this.pushed.set(name, stack);
    stack.push(this.get(name));
  }

  /** `#pragma pop_macro`. */
  pop(name: string): void {
    const stack = this.pushed.get(name);
    if (stack?.length) this.set(name, stack.pop());
  }
}
