// Walks a source and its headers line by line, obeys the directives, and hands on the text and the pragmas.
import { ObjcommentError } from "../bytes/errors.js";
import { Branches, type Condition } from "./branches.js";
import { excerpt, type Diagnostic, type SourcePlace } from "./diagnostics.js";
import { Expander, type Scope } from "./expander.js";
import { evaluate, headerName, type ConditionHost } from "./expression.js";
import type { Headers, Located, SourceFile } from "./headers.js";
import { Lexer, spell, type Token } from "./lexer.js";
import { TOKENS_A_HEADER_BYTE, within } from "./limits.js";
import { Malformed, stringValue } from "./literals.js";
import { Macro, MacroTable } from "./macros.js";
import { LineCounter } from "./text.js";

export interface ReaderOptions {
  /** Without it, no file is read and every header is missing. */
  headers: Headers | undefined;
  allBranches: boolean;
  now: Date;
  scope: Scope;
  /** Gets the faults of a file's structure, which are errors in any branch. */
  onFault(message: string): void;
  /** Gets each header that is not found, once. */
  onMissingHeader(name: string): void;
  /** Gets the tokens after `#pragma`. */
  onPragma(tokens: Token[]): void;
  /** Gets each stretch of text in a branch that is read but not taken. It must read all of it. */
  onUntakenText(source: () => Token | undefined): void;
}

interface OpenFile extends Located {
  file: SourceFile;
  lexer: Lexer;
  lines: LineCounter;
  /** The path as `#line` gives it. */
  shownPath: string;
  /** The places of its #ifs that are still open. */
  open: SourcePlace[];
  atLineStart: boolean;
  /** How many directives and tokens it has outside any #if. A file with an include guard has one. */
  outerItems: number;
  guard?: { name: string; condition: Condition | undefined } | undefined;
  readsAllBranches: boolean;
  /** If the file has been read before: how far this reading has been counted against the limit. */
  counted: number | undefined;
}

const ALWAYS_DEFINED = /^(?:_Pragma|__has_(?:include|include_next|builtin|attribute|cpp_attribute))$/;
const CONDITIONALS = new Set(["if", "ifdef", "ifndef", "elif", "elifdef", "elifndef", "else", "endif"]);
const MOST_HEADER_NAME = 1024;

const isHash = (text: string): boolean => text === "#" || text === "%:";

export class Reader implements ConditionHost {
  readonly macros: MacroTable;
  readonly branches: Branches;
  /** Where the directive or the macro call that is being read starts. */
  place: SourcePlace;
  private readonly stack: OpenFile[] = [];
  private top!: OpenFile;
  private readonly missing = new Set<string>();
  private lookups = 0;
  private repeatedBytes = 0;

  constructor(
    path: string,
    file: SourceFile,
    private readonly options: ReaderOptions,
  ) {
    this.place = { path, line: 1, column: 1 };
    this.macros = new MacroTable({
      file: () => this.top.shownPath,
      line: () => this.here().line,
      depth: () => this.stack.length - 1,
      modified: () => this.top.file.modified,
      mainFile: path,
      now: options.now,
    });
    this.branches = new Branches(this.macros, options.allBranches);
    this.enter({ path, folder: -1 }, file);
  }

  /** The place of the token last read. */
  here(offset = this.top.lexer.start): SourcePlace {
    const { lines, shownPath } = this.top;
    const column = lines.moveTo(offset);
    return { path: shownPath, line: lines.line, column };
  }

  /** The next token of the text that a compiler would read. */
  next(beforeDirective?: () => void): Token | undefined {
    while (this.stack.length > 0) {
      if (this.branches.taken) {
        const token = this.nextInText();
        if (token) return token;
        beforeDirective?.();
      } else if (this.branches.read) {
        this.options.onUntakenText(() => this.nextInText());
      } else {
        this.skipBranch();
      }
      this.countRepeated();
      if (this.top.lexer.scan() === "end") this.leave();
      else this.directive();
    }
    return undefined;
  }

  /** `#pragma once`. */
  markOnce(): void {
    this.top.file.once = true;
  }

  get taken(): boolean {
    return this.branches.taken;
  }

  isDefined(name: string): boolean {
    return this.macros.get(name) !== undefined || ALWAYS_DEFINED.test(name);
  }

  hasHeader(name: string, next: boolean): boolean {
    return this.findHeader(name, next) !== undefined;
  }

  /** Stops before a directive, and at the end of the file. */
  private nextInText(): Token | undefined {
    const { top } = this;
    const { lexer } = top;
    for (;;) {
      const type = lexer.scan();
      if (type === "end") return undefined;
      if (type === "newline") {
        top.atLineStart = true;
        continue;
      }
      const token = top.atLineStart ? lexer.token(type, true) : lexer.token(type);
      if (top.atLineStart && isHash(token.text)) {
        lexer.end = lexer.start;
        return undefined;
      }
      top.atLineStart = false;
      if (top.open.length === 0) top.outerItems++;
      return token;
    }
  }

  /** Moves to the directive that ends this branch. Headers are often read many times, so the place is remembered. */
  private skipBranch(): void {
    const { top } = this;
    const { lexer, file } = top;
    const from = lexer.end;
    const known = file.branchEnds.get(from);
    top.atLineStart = true;
    if (known !== undefined) {
      lexer.end = known;
      // Counting its lines is all that is left to do, and is far quicker than reading it.
      if (top.counted !== undefined) top.counted += (known - from) * (63 / 64);
      return;
    }
    for (let depth = 0, type = lexer.scan(); type !== "end"; type = lexer.scan()) {
      if (type === "newline") continue;
      const { start } = lexer;
      const word = isHash(lexer.spelling()) ? (lexer.nextInLine()?.text ?? "") : "";
      if (CONDITIONALS.has(word) && word.startsWith("if")) {
        depth++;
      } else if (CONDITIONALS.has(word) && depth === 0) {
        if (top.counted !== undefined) file.branchEnds.set(from, start);
        lexer.end = start;
        return;
      } else if (word === "endif") {
        depth--;
      }
      lexer.skipLine();
    }
  }

  private countRepeated(): void {
    const { top } = this;
    if (top.counted === undefined) return;
    this.repeatedBytes += top.lexer.end - top.counted;
    within("repeatedBytes", this.repeatedBytes);
    top.counted = top.lexer.end;
  }

  private report(severity: Diagnostic["severity"], message: string): void {
    this.options.scope.report(severity, message);
  }

  private enter(located: Located, file: SourceFile): void {
    within("includeDepth", this.stack.length);
    file.visits++;
    this.top = {
      path: located.path,
      folder: located.folder,
      file,
      lexer: new Lexer(file.content),
      lines: new LineCounter(file.content),
      shownPath: located.path,
      open: [],
      atLineStart: true,
      outerItems: 0,
      guard: undefined,
      readsAllBranches: this.options.allBranches && file.visits === 1,
      counted: file.visits > 1 ? 0 : undefined,
    };
    this.stack.push(this.top);
  }

  private leave(): void {
    const { file, lexer, open, guard, outerItems } = this.top;
    if (lexer.unclosed) {
      this.place = this.here(lexer.unclosed.offset);
      this.options.onFault(`unterminated ${lexer.unclosed.what}`);
    }
    for (const place of open.reverse()) {
      this.branches.close();
      this.place = place;
      this.options.onFault("#if without #endif");
    }
    if (guard && outerItems === 1) {
      file.guard = guard.name;
      if (guard.condition && this.branches.variants.has(guard.name)) guard.condition.isGuard = true;
    }
    this.stack.pop();
    this.top = this.stack.at(-1) ?? this.top;
  }

  private directive(): void {
    const { lexer, open } = this.top;
    const outer = this.place;
    this.place = this.here();
    if (open.length === 0) this.top.outerItems++;
    const word = lexer.nextInLine();
    this.options.scope.begin();
    try {
      if (word && CONDITIONALS.has(word.text)) this.conditional(word.text);
      else if (word) this.obey(word);
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      this.report("error", `malformed #${word?.text}: ${error.message}`);
    }
    lexer.skipLine();
    this.place = outer;
  }

  private obey(word: Token): void {
    const { lexer } = this.top;
    const { scope } = this.options;
    // `# 12 "file"`, as preprocessors write it.
    if (word.type === "number") return this.setLine([word, ...lexer.restOfLine()]);
    switch (word.text) {
      case "define":
        return this.branches.define(this.macroName(), new Macro(lexer.skipLine()));
      case "undef":
        return this.branches.define(this.macroName(), undefined);
      case "include":
      case "include_next":
      case "import":
        return this.include(lexer.headerName() ?? headerName(scope, lexer.restOfLine()), word.text);
      case "line":
        return this.setLine(Expander.over(scope, lexer.restOfLine()).rest());
      case "pragma":
        return this.options.onPragma(lexer.restOfLine());
      case "error":
      case "warning":
        // Headers raise #error when they miss the macros of a compiler, and here there is none.
        if (this.branches.taken) this.report("warning", `#${word.text} ${excerpt(lexer.skipLine().trim(), 400)}`);
        return;
      default:
        if (!this.branches.taken || /^(?:ident|sccs|assert|unassert|embed|using)$/.test(word.text)) return;
        this.report("warning", `unknown directive #${excerpt(word.text)} is ignored`);
    }
  }

  private macroName(): string {
    const name = this.top.lexer.nextInLine();
    if (name?.type !== "name") throw new Malformed("expected the name of a macro");
    return name.text;
  }

  private conditional(word: string): void {
    const { top, branches } = this;
    const opens = word.startsWith("if");
    if (opens) {
      branches.open();
      top.open.push(this.place);
    } else if (top.open.length === 0) {
      return this.options.onFault(`#${word} without #if`);
    } else if (word === "endif") {
      top.open.pop();
      return branches.close();
    } else {
      if (branches.afterElse) this.options.onFault(`#${word} after #else`);
      if (top.open.length === 1) top.guard = undefined;
    }
    if (word === "else") return branches.branch(undefined, () => true, top.readsAllBranches);

    const tokens = top.lexer.restOfLine();
    const first = opens && top.open.length === 1;
    let text = this.options.allBranches || first ? spell(tokens) : "";
    if (word.endsWith("def")) text = `${word.endsWith("ndef") ? "!" : ""}defined(${tokens[0]?.text ?? ""})`;
    branches.branch(text, () => this.holds(word, tokens), top.readsAllBranches);
    const name = first ? /^! ?defined ?\(? ?(\w+) ?\)?$/.exec(text)?.[1] : undefined;
    if (name !== undefined) top.guard = { name, condition: branches.condition };
  }

  private holds(word: string, tokens: Token[]): boolean {
    try {
      if (!word.endsWith("def")) return evaluate(this.options.scope, tokens, this);
      if (tokens[0]?.type !== "name") throw new Malformed("expected the name of a macro");
      return this.isDefined(tokens[0].text) !== word.endsWith("ndef");
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      if (this.branches.taken) this.report("error", `malformed #${word}: ${error.message}`);
      return false;
    }
  }

  private setLine([number, name]: Token[]): void {
    if (!number || !/^\d{1,10}$/.test(number.text)) throw new Malformed("expected a line number");
    if (!this.branches.taken) return;
    if (name?.type === "string") {
      this.options.scope.spendText(name.text);
      this.top.shownPath = excerpt(stringValue([name], this.options.scope.report), 4096);
    }
    this.here();
    this.top.lines.line = Number(number.text) - 1;
  }

  private findHeader(name: string, next: boolean): Located | undefined {
    this.lookups++;
    within("includes", this.lookups);
    if (name.length > MOST_HEADER_NAME) throw new Malformed(`the name is over ${MOST_HEADER_NAME} characters long`);
    return this.options.headers?.find(name, this.top, next);
  }

  private include(name: string, word: string): void {
    this.top.lexer.skipLine();
    const located = this.findHeader(name, word === "include_next");
    if (!located) {
      if (this.missing.has(name)) return;
      this.missing.add(name);
      return this.options.onMissingHeader(name);
    }
    let file: SourceFile;
    try {
      file = (this.options.headers as Headers).read(located.path);
    } catch (error) {
      if (!(error instanceof ObjcommentError)) throw error;
      return this.report("error", `cannot read header ${error.message}`);
    }
    // A branch that is not taken leaves no guard defined, so there each file is read only once.
    const onlyOnce = word === "import" || !this.branches.taken;
    if (file.once || (onlyOnce && file.visits > 0) || (file.guard !== undefined && this.isDefined(file.guard))) return;
    if (file.visits === 0) {
      this.options.scope.allow(TOKENS_A_HEADER_BYTE * file.content.text.length);
      this.repeatedBytes -= file.content.text.length;
    }
    this.enter(located, file);
  }
}
