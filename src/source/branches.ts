// The state of #if and its family. For --all-branches, a branch that is not taken is read as well: its macros
// hold until it ends, and are then kept aside as the other meanings that their names can have.
import { within } from "./limits.js";
import type { Macro, MacroTable } from "./macros.js";

/** One condition that holds at a place, and through `outer` all the others. */
export interface Condition {
  text: string;
  outer: Condition | undefined;
  /** An include guard, which says nothing about the build. */
  isGuard?: boolean;
}

/** One of the definitions that a name has in different branches. */
export interface Variant {
  macro: Macro;
  condition: Condition | undefined;
}

interface Group {
  /** What holds if no branch so far does. */
  otherwise: Condition | undefined;
  condition: Condition | undefined;
  /** An earlier branch holds. */
  decided: boolean;
  hasElse: boolean;
  /** A compiler would read this branch. */
  taken: boolean;
  /** We read it. */
  read: boolean;
  /** In a branch that is read but not taken: the macros to put back at its end. */
  undo: Map<string, Macro | undefined> | undefined;
}

const MOST_VARIANTS = 16;
const SIMPLE = /^!?(?:defined ?\( ?\w+ ?\)|(?:defined )?\w+)$/;

function negate(text: string): string {
  if (!SIMPLE.test(text)) return `!(${text})`;
  return text[0] === "!" ? text.slice(1) : `!${text}`;
}

/** All that must hold, outermost first, as one C expression. Empty if nothing must. */
export function conditionText(conditions: readonly (Condition | undefined)[]): string {
  const terms = new Set<string>();
  for (const innermost of conditions) {
    const chain: string[] = [];
    for (let each = innermost; each; each = each.outer) if (!each.isGuard) chain.push(each.text);
    for (const text of chain.reverse()) terms.add(text);
  }
  within(
    "recordText",
    [...terms].reduce((sum, text) => sum + text.length, 0),
  );
  const isLoose = (text: string): boolean => terms.size > 1 && /\|\||\?|,|\bor\b/.test(text);
  return Array.from(terms, (text) => (isLoose(text) ? `(${text})` : text)).join(" && ");
}

export class Branches {
  taken = true;
  read = true;
  readonly variants = new Map<string, Variant[]>();
  private readonly groups: Group[] = [];

  constructor(
    private readonly macros: MacroTable,
    private readonly all: boolean,
  ) {}

  get depth(): number {
    return this.groups.length;
  }

  get condition(): Condition | undefined {
    return this.groups.at(-1)?.condition;
  }

  get afterElse(): boolean {
    return this.groups.at(-1)?.hasElse ?? false;
  }

  /** Starts an #if. `branch` must follow. */
  open(): void {
    within("conditionDepth", this.depth + 1);
    const { condition, taken, read } = this;
    this.groups.push({ otherwise: condition, condition, decided: false, hasElse: false, taken, read, undo: undefined });
  }

  /** Starts the branch of an #if or #elif, or with no `text` of an #else. `anyway` reads it even if it does not hold. */
  branch(text: string | undefined, test: () => boolean, anyway: boolean): void {
    const group = this.leave();
    const holds = this.read && !group.decided && test();
    if (holds) group.decided = true;
    if (text === undefined) group.hasElse = true;
    group.condition = group.otherwise;
    if (text !== undefined && this.all) {
      group.condition = { text, outer: group.otherwise };
      group.otherwise = { text: negate(text), outer: group.otherwise };
    }
    this.taken = this.taken && holds;
    this.read = this.read && (holds || anyway);
    group.taken = this.taken;
    group.read = this.read;
    group.undo = this.read && !holds ? new Map() : undefined;
  }

  close(): void {
    this.leave();
    this.groups.pop();
  }

  /** #define or #undef. */
  define(name: string, macro: Macro | undefined): void {
    const undo = this.taken ? undefined : this.groups.findLast((group) => group.undo)?.undo;
    if (undo && !undo.has(name)) undo.set(name, this.macros.get(name));
    this.macros.set(name, macro);
    if (!this.all || !macro || !this.condition) return;
    const variants = this.variants.get(name) ?? [];
    if (variants.length < MOST_VARIANTS) this.variants.set(name, [...variants, { macro, condition: this.condition }]);
  }

  /** Ends the current branch, and returns to the state outside its group. */
  private leave(): Group {
    const group = this.groups.at(-1) as Group;
    for (const [name, macro] of group.undo ?? []) this.macros.set(name, macro);
    group.undo = undefined;
    const outer = this.groups.at(-2);
    this.taken = outer?.taken ?? true;
    this.read = outer?.read ?? true;
    return group;
  }
}
