// Expands the text that the reader hands on, and turns the pragmas in it, however spelled, into records.
import type { WritableKind } from "../records/model.js";
import { conditionText, type Condition, type Variant } from "./branches.js";
import { Diagnostics, excerpt, type Diagnostic, type SourcePlace } from "./diagnostics.js";
import { Expander, nestingOf, readToClosing, Scope } from "./expander.js";
import type { Headers, SourceFile } from "./headers.js";
import { Lexer, type Token } from "./lexer.js";
import { within } from "./limits.js";
import { destringize } from "./literals.js";
import type { Macro } from "./macros.js";
import { Reader } from "./reader.js";
import { interpretComment, messageText, type BuildFacts, type PragmaRecord } from "./rules.js";

/** One record that a source asks for. A `linker` pragma gives one for each of its options. */
export interface Pragma extends SourcePlace {
  kind: WritableKind;
  text: string;
  /** With `allBranches`: the C expression that guards it, or null if nothing does. */
  condition?: string | null;
  /** With `allBranches`: whether it is a record with the macros as given. */
  active?: boolean;
  /** Its text holds `__FUNCTION__` or `__FUNCDNAME__` as written, because only a compiler knows their values. */
  unresolved?: true;
}

interface Finding extends PragmaRecord {
  place: SourcePlace;
  conditions: (Condition | undefined)[];
  active: boolean;
  unresolved?: true;
}

/** Only a macro that speaks of pragmas has its other definitions tried in the text. Trying all would be slow. */
const SPEAKS_OF_PRAGMAS = /pragma|comment/i;

export class Preprocessor {
  readonly diagnostics = new Diagnostics();
  readonly reader: Reader;
  private readonly scope: Scope;
  private readonly findings: Finding[] = [];
  private characters = 0;
  /** For --all-branches: the macros met in this pragma or macro call that other branches define too. */
  private met = new Set<string>();
  /** The other definitions that are being tried. */
  private trial: Map<string, Variant> | undefined;
  private inComment = false;

  constructor(
    path: string,
    file: SourceFile,
    headers: Headers | undefined,
    private readonly facts: BuildFacts,
    private readonly allBranches: boolean,
  ) {
    const report = (severity: Diagnostic["severity"], message: string): void => this.remark({ severity, message });
    const lookup = (name: string): Macro | undefined => this.reader.macros.get(name);
    this.scope = new Scope(allBranches ? (name) => this.lookUpInAllBranches(name) : lookup, report);
    this.reader = new Reader(path, file, {
      headers,
      allBranches,
      now: facts.now,
      scope: this.scope,
      onFault: (message) => this.diagnostics.add({ ...this.reader.place, severity: "error", message }),
      onMissingHeader: (name) => {
        const message = `header ${name} not found, so its pragmas and macros are not read; use -I`;
        this.remark({ severity: "warning", message, missingHeader: name });
      },
      onPragma: (tokens) => this.outsideMacroCall(() => this.pragmaDirective(tokens)),
      onUntakenText: (source) => this.outsideMacroCall(() => this.readText(source)),
    });
  }

  run(): void {
    this.readText((beforeDirective) => this.reader.next(beforeDirective));
  }

  /** What has been found so far. Conditions are spelled last, because only a header's end shows its include guard. */
  *pragmas(): Generator<Pragma> {
    for (const { place, conditions, active, ...record } of this.findings) {
      if (!this.allBranches) {
        yield { ...place, ...record };
        continue;
      }
      const condition = conditionText(conditions);
      this.spendCharacters(condition);
      yield { ...place, ...record, condition: condition || null, active };
    }
  }

  private get active(): boolean {
    return this.reader.branches.taken && !this.trial;
  }

  private remark(remark: Omit<Diagnostic, keyof SourcePlace>): void {
    // No compiler would read this, so it can fail nothing.
    const harmless = !this.active && remark.severity === "error";
    this.diagnostics.add({
      ...this.reader.place,
      ...(harmless ? { severity: "warning", message: remark.message } : remark),
    });
  }

  private lookUpInAllBranches(name: string): Macro | undefined {
    const macro = this.trial?.get(name)?.macro ?? this.reader.macros.get(name);
    const variants = this.reader.branches.variants.get(name);
    if (!variants?.some((variant) => variant.macro !== macro)) return macro;
    if (this.inComment || variants.some((variant) => SPEAKS_OF_PRAGMAS.test(variant.macro.definition.slice(0, 400)))) {
      this.met.add(name);
    }
    return macro;
  }

  /** Runs `job`, which may interrupt the arguments of a macro, without disturbing them. */
  private outsideMacroCall(job: () => void): void {
    const { met } = this;
    if (this.allBranches) this.met = new Set();
    job();
    this.met = met;
  }

  private readText(source: (beforeDirective?: () => void) => Token | undefined): void {
    const { reader, scope } = this;
    /** For --all-branches: the tokens since the last name outside any macro call. */
    let call: Token[] = [];
    let depth = 0;
    const endCall = (): void => {
      const tokens = call;
      if (this.met.size > 0) this.tryVariants(() => this.findPragmas(Expander.over(scope, tokens)));
      call = [];
      depth = 0;
    };
    this.findPragmas(
      new Expander(scope, (fresh) => {
        const token = source(fresh && this.allBranches ? endCall : undefined);
        if (!token) return undefined;
        // A name that is a macro only in another branch may take arguments there.
        if (fresh && token.type === "name" && (depth <= 0 || this.met.size === 0)) {
          if (this.allBranches) endCall();
          reader.place = reader.here();
          scope.begin();
        }
        if (this.allBranches && (call.length === 0 || !fresh || this.met.size > 0)) {
          call.push(token);
          within("expansionTokens", call.length);
          depth += nestingOf(token);
        }
        return token;
      }),
    );
    endCall();
  }

  /** Reads text to its end, and acts on `_Pragma("…")` and `__pragma(…)`. */
  private findPragmas(input: Expander): void {
    for (let token = input.next(true); token; token = input.next(true)) {
      const { text } = token;
      if (text !== "_Pragma" && text !== "__pragma") continue;
      const operand = input.next()?.text === "(" ? readToClosing(this.scope, () => input.next()) : undefined;
      const literal = operand?.length === 1 && operand[0]?.type === "string" ? operand[0].text : undefined;
      if (operand && text === "__pragma") {
        this.pragma(operand);
      } else if (literal !== undefined) {
        this.scope.spendText(literal);
        this.pragma(Lexer.of(destringize(literal)).restOfLine());
      } else if (this.active) {
        this.scope.report(
          "error",
          `${text} takes ${text === "_Pragma" ? "one string literal" : "a pragma"} in parentheses`,
        );
      }
    }
  }

  private pragmaDirective(tokens: Token[]): void {
    this.pragma(tokens);
    if (this.met.size > 0) this.tryVariants(() => this.pragma(tokens));
  }

  /** Runs `job` again for each other definition of each macro that it met. The rest follow that branch if they can. */
  private tryVariants(job: () => void): void {
    const { macros, branches } = this.reader;
    const tried = new Set<Condition | undefined>();
    for (const name of this.met) {
      for (const { macro, condition } of branches.variants.get(name) ?? []) {
        if (macro === macros.get(name) || tried.has(condition)) continue;
        tried.add(condition);
        this.scope.spend(this.met.size);
        this.trial = new Map();
        for (const other of this.met) {
          const variant = branches.variants.get(other)?.findLast((each) => each.condition === condition);
          if (variant) this.trial.set(other, variant);
        }
        job();
      }
    }
    this.trial = undefined;
    this.met.clear();
  }

  private pragma([word, ...rest]: Token[]): void {
    const { macros } = this.reader;
    if (word?.text === "comment") return this.comment(rest);
    if (!this.active) return;
    const operand = rest[1]?.type === "string" ? destringize(rest[1].text) : "";
    if (word?.text === "once") this.reader.markOnce();
    else if (word?.text === "push_macro") macros.push(operand);
    else if (word?.text === "pop_macro") macros.pop(operand);
    else if (word?.text === "message") {
      const text = messageText(this.expand(rest), this.scope.report);
      if (text !== undefined) this.scope.report("note", `#pragma message: ${excerpt(text, 4096)}`);
    }
  }

  private expand(tokens: Token[]): Token[] {
    const expanded = Expander.over(this.scope, tokens).rest();
    for (const token of expanded) this.scope.spendText(token.text);
    return expanded;
  }

  private comment(written: Token[]): void {
    const { place, branches, macros } = this.reader;
    this.inComment = true;
    const tokens = this.expand(written);
    this.inComment = false;
    // A name that only another branch defines is no fault here: that definition is tried next.
    if (!this.active && tokens.some(({ text }) => this.met.has(text) && !this.trial?.has(text))) return;

    const { records, rejected, unresolved, remarks } = interpretComment(tokens, this.facts);
    for (const remark of remarks) this.remark(remark);
    const conditions = [branches.condition];
    this.scope.spend(this.met.size);
    for (const name of this.met) {
      const used =
        this.trial?.get(name) ?? branches.variants.get(name)?.find(({ macro }) => macro === macros.get(name));
      conditions.push(used?.condition);
    }
    for (const record of records) this.keep({ ...record, place, conditions, active: this.active });
    for (const record of unresolved) this.keep({ ...record, place, conditions, active: this.active, unresolved: true });
    // An audit must see the options that no build would accept.
    if (this.allBranches) for (const record of rejected) this.keep({ ...record, place, conditions, active: false });
  }

  private keep(finding: Finding): void {
    within("pragmas", this.findings.length + 1);
    this.spendCharacters(finding.text);
    this.findings.push(finding);
  }

  private spendCharacters(text: string): void {
    this.characters += text.length;
    within("recordText", this.characters);
  }
}
