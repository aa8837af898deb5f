// The files of one source that hold comment pragmas, and the copies of them that clang is to see.
import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { at } from "../../../bytes/errors.js";
import { isFile } from "../../../files/paths.js";
import type { Token } from "../../../source/lexer.js";
import type { Preprocessed, SeenPragma } from "../../../source/preprocessed.js";
import type { Driver } from "../../driver.js";
import { asksLinker, type SourcePlan } from "../plan.js";
import { STDIN } from "../preprocess.js";
import { kindOf } from "../read-pass.js";
import { findCommentWords, maskedCopy, type CommentWord } from "./comment-words.js";

const CLANG_KINDS = ["lib", "linker", "exestr", "user", "compiler"];

/** For Apple's linkers, clang would write a Microsoft option as it is, and a framework as `-lName.framework`. */
function isGarbledForApple({ records }: SeenPragma): boolean {
  return records.some(({ kind, text }) => kind === "linker" || (kind === "lib" && text.endsWith(".framework")));
}

export class Masker {
  /** The pragmas that clang must not see. */
  readonly refused: SeenPragma[];
  readonly refusedKinds: Set<string>;
  private readonly isUtf8: boolean;
  private readonly files = new Map<string, { bytes: Buffer; words: CommentWord[] }>();

  /** `seen` is what was read from `output`, the preprocessed source. */
  constructor(
    readonly driver: Driver,
    readonly plan: SourcePlan,
    readonly seen: Preprocessed,
    readonly output: Buffer,
  ) {
    this.isUtf8 = isUtf8(output);
    this.refused = seen.pragmas.filter((pragma) => !this.suitsClang(pragma));
    this.refusedKinds = new Set(this.refused.map(kindOf));
  }

  /** Whether clang takes a pragma without an error or a warning of its own, and means by it what we do. */
  suitsClang(pragma: SeenPragma): boolean {
    const isPlain = ({ type, text }: Token): boolean => {
      if (type !== "string") return true;
      const hasPrefix = !/^R?"/.test(text);
      return !hasPrefix && (this.isUtf8 || !/[^\0-\x7f]/.test(text));
    };
    if (this.seen.macro("__APPLE__") !== undefined && isGarbledForApple(pragma)) return false;
    // What clang writes into an object of its own would go to MinGW's linker without passing through us.
    const linksWithMinGw = this.driver.invocation.mode === "link" && this.seen.macro("__MINGW32__") !== undefined;
    if (linksWithMinGw && asksLinker(kindOf(pragma))) return false;
    return CLANG_KINDS.includes(kindOf(pragma)) && pragma.remarks.length === 0 && pragma.tokens.every(isPlain);
  }

  /** clang keeps the pragmas that it acts on, since nothing else can write them into bitcode or assembly. */
  keeps(kind: string): boolean {
    return asksLinker(kind) && !this.refusedKinds.has(kind);
  }

  /** Reads those of the files that have not been read yet. */
  search(paths: Iterable<string>): void {
    for (const path of paths) {
      if (this.files.has(path)) continue;
      const bytes = this.read(path);
      this.files.set(path, { bytes, words: findCommentWords(bytes) });
    }
  }

  /** Every word found so far. */
  words(): CommentWord[] {
    return [...this.files.values()].flatMap(({ words }) => words);
  }

  /** The word of a pragma that is written as a `#pragma` line, where the compiler says it is. */
  wordOf({ place, file }: SeenPragma): CommentWord | undefined {
    if (place.path !== file) return undefined;
    return this.files.get(file)?.words.find(({ pragmaLine }) => pragmaLine === place.line);
  }

  /** The lines of a file that has been searched. */
  linesOf(path: string): string[] {
    return this.files.get(path)?.bytes.toString("latin1").split("\n") ?? [];
  }

  /** Makes the copies afresh, with the `#pragma` lines masked, and the other words that are `chosen`. */
  mask(chosen: (word: CommentWord) => boolean): void {
    this.plan.maskedCopies.clear();
    for (const [path, { bytes, words }] of this.files) {
      const masked = words.filter((word) => !this.keeps(word.kind) && (word.pragmaLine !== undefined || chosen(word)));
      if (path === STDIN) this.driver.stdin = maskedCopy(bytes, masked);
      else if (masked.length > 0) this.plan.maskedCopies.set(path, maskedCopy(bytes, masked));
    }
  }

  /** The pragmas that clang still sees, if macros no longer make any of `maskedKinds`. */
  visibleWithout(maskedKinds: ReadonlySet<string>): SeenPragma[] {
    return this.seen.pragmas.filter((pragma) => {
      const word = this.wordOf(pragma);
      return word ? this.keeps(word.kind) : !maskedKinds.has(kindOf(pragma));
    });
  }

  private read(path: string): Buffer {
    if (path === STDIN && this.driver.stdin) return this.driver.stdin;
    return isFile(path) ? at({ path }, () => readFileSync(path)) : Buffer.alloc(0);
  }
}
