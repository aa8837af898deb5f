// The command line of a link: the user's arguments, then our own objects, then what the records ask for.
import type { Argument } from "../command-line/invocation.js";
import { wordsOf } from "../command-line/words.js";
import type { Driver } from "../driver.js";
import { LinkInputs, type LinkInput } from "./inputs.js";
import { asksForLinker, type Linker } from "./linker.js";
import { blankedCopy, lldIgnoreWords } from "./mingw/blanking.js";
import { aliasWords, exportWords, projectLibraryWords } from "./mingw/words.js";
import type { Translation } from "./translate.js";

export class LinkCommand {
  readonly inputs: LinkInputs;
  private readonly ownObjects: string[] = [];
  /** For each input that has been looked at, the blanked copy that takes its place, if it needs one. */
  private readonly copies = new Map<LinkInput, string | undefined>();

  /** `compileOptions` are for the sources that are compiled on the way. */
  constructor(
    private readonly driver: Driver,
    private readonly compileOptions: readonly string[],
  ) {
    this.inputs = new LinkInputs(driver);
  }

  addObject(path: string): void {
    this.ownObjects.push(path);
  }

  /** For a linker that is told nothing. With nothing to add, they are the very words that we were given. */
  plainWords(): readonly string[] {
    const { args, given } = this.driver.invocation;
    if (this.ownObjects.length + this.compileOptions.length === 0) return given;
    return wordsOf(args, this.compileOptions, this.ownObjects);
  }

  words(translation: Translation, linker: Linker): string[] {
    return this.build(this.driver.invocation.args, translation, linker, []);
  }

  /** The same link without its outputs, for `options` to name another. */
  trialWords(translation: Translation, linker: Linker, options: readonly string[]): string[] {
    const args = this.driver.invocation.args.filter(({ role }) => role !== "product");
    return this.build(args, translation, linker, options);
  }

  private build(
    args: readonly Argument[],
    translation: Translation,
    linker: Linker,
    options: readonly string[],
  ): string[] {
    if (linker.family === "mingw") this.makeCopies(linker);
    const objects = this.ownObjects.map((object) => this.copyOf(({ path }) => path === object) ?? object);
    const asked = linker.family === "mingw" ? this.minGwWords(translation, linker) : this.unixWords(translation);
    const replaced = args.map((arg) => {
      const copy = this.copyOf(({ namedBy }) => namedBy.includes(arg));
      return copy === undefined ? arg : { ...arg, words: [copy] };
    });
    return wordsOf(replaced, [...this.compileOptions, ...options], [...objects, ...translation.flags.flat(), ...asked]);
  }

  private makeCopies(linker: Linker): void {
    for (const input of this.inputs.list) {
      if (!this.copies.has(input)) this.copies.set(input, blankedCopy(this.driver, input, linker));
    }
  }

  private copyOf(isWanted: (input: LinkInput) => boolean): string | undefined {
    const input = this.inputs.list.find(isWanted);
    return input && this.copies.get(input);
  }

  private libraryWords({ libraries }: Translation): string[] {
    const flags = libraries.flat().map((flag) => {
      const file = this.inputs.find(flag);
      return this.copyOf(({ path }) => path === file) ?? flag;
    });
    // Microsoft's linker searches default libraries again and again, so sources name them in any order.
    return flags.length > 1 ? ["-Wl,--start-group", ...flags, "-Wl,--end-group"] : flags;
  }

  private unixWords(translation: Translation): string[] {
    const words = this.libraryWords(translation);
    const records = this.inputs.list.flatMap(({ reports }) => reports).flatMap((report) => report.records);
    const isSpelledForWindows = records.some(({ kind, text }) => kind === "lib" && /\.lib$|\\/i.test(text));
    // lld reads the records too, and would look for "name.lib" as it is spelled.
    if (isSpelledForWindows && asksForLinker(this.driver, "lld")) words.push("-Wl,--no-dependent-libraries");
    return words;
  }

  private minGwWords(translation: Translation, linker: Linker): string[] {
    const { driver } = this;
    const words = [
      ...exportWords(driver, translation, linker),
      ...aliasWords(driver, translation, linker),
      ...this.libraryWords(translation),
      ...projectLibraryWords(driver, linker),
    ];
    return linker.lldVersion === undefined ? words : [...words, ...lldIgnoreWords(this.inputs.list)];
  }
}
