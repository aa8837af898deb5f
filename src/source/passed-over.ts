// System headers make up nearly all of a compiler's `-E -dD` output, and a pragma uses a handful of their macros at
// most. So their text is passed over, and a macro is searched for in it when it is first needed.
import { Macro, MacroTable, type Whereabouts } from "./macros.js";

/** Past this many searches, reading every definition once is quicker. */
const MOST_SEARCHES = 40;
const DEFINITION = /\n#(?:define ([^\s(]+)([^\n]*)|undef (\S+))/g;

export class SearchedMacroTable extends MacroTable {
  /** The stretches of output that were passed over, each starting with a line break. */
  private readonly stretches: string[] = [];
  /** How many stretches are reflected in a name's entry. At least `settled` are, for every name. */
  private readonly seen = new Map<string, number>();
  private settled = 0;
  private searches = 0;

  constructor(
    where: Whereabouts,
    private readonly decode: (bytes: string) => string,
  ) {
    super(where);
  }

  passOver(stretch: string): void {
    this.stretches.push(stretch);
  }

  /** For a macro that the compiler predefines, which needs no search. */
  predefined(name: string): Macro | undefined {
    return super.get(name);
  }

  override get(name: string): Macro | undefined {
    const from = Math.max(this.settled, this.seen.get(name) ?? 0);
    if (from < this.stretches.length) {
      this.searches++;
      if (this.searches > MOST_SEARCHES || !/^\w+$/.test(name)) this.settle();
      else this.search(name, from);
    }
    return super.get(name);
  }

  override set(name: string, macro: Macro | undefined): void {
    if (this.settled < this.stretches.length) this.seen.set(name, this.stretches.length);
    super.set(name, macro);
  }

  private search(name: string, from: number): void {
    const pattern = new RegExp(`\\n#(?:define ${name}(?![^\\s(])([^\\n]*)|undef ${name}(?!\\S))`, "g");
    this.seen.set(name, this.stretches.length);
    for (const stretch of this.stretches.slice(from)) {
      for (const [, definition] of stretch.matchAll(pattern)) this.apply(name, definition);
    }
  }

  private settle(): void {
    for (; this.settled < this.stretches.length; this.settled++) {
      for (const [, defined, definition, removed] of (this.stretches[this.settled] as string).matchAll(DEFINITION)) {
        const name = this.decode(defined ?? removed ?? "");
        if ((this.seen.get(name) ?? 0) <= this.settled) this.apply(name, definition);
      }
    }
  }

  private apply(name: string, definition: string | undefined): void {
    super.set(name, definition === undefined ? undefined : new Macro(this.decode(definition)));
  }
}

const ENTER_OR_RETURN = /\n#(?:line)? \d+ ("[^\n]*") ([12])([ \d]*)/g;

/**
 * For a system header whose text starts at `start`: where the line that returns from it begins, and the headers that
 * it includes. Undefined if that is past `limit`, or if one of those is not the system's.
 */
export function headerExtent(text: string, start: number, limit: number): { end: number; paths: string[] } | undefined {
  const paths: string[] = [];
  ENTER_OR_RETURN.lastIndex = start;
  let depth = 1;
  for (let match = ENTER_OR_RETURN.exec(text); match && match.index < limit; match = ENTER_OR_RETURN.exec(text)) {
    if (match[2] === "1") {
      if (!match[3]?.includes("3")) return undefined;
      paths.push(match[1] as string);
      depth++;
    } else {
      depth--;
    }
    if (depth === 0) return { end: match.index, paths };
  }
  return undefined;
}
