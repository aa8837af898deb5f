// An object that holds nothing but records, for a link in which the real objects are out of our reach. The
// compiler makes it from an empty source, so that its ABI flags and security notes match the others.
import { readFileSync } from "node:fs";
import { at, ObjcommentError } from "../../bytes/errors.js";
import { optionWords } from "../command-line/words.js";
import type { Driver } from "../driver.js";

const TARGET_OPTION =
  /^(?:-m|-target |--target=|--driver-mode=|--config|-B|-E[BL]$|-Wa,|-arch |-isysroot|-f(?:no-)?(?:cf-protection|short-|split-stack|integrated-as)|[/-]guard:|[/-]arm64EC)/;

export class Carriers {
  private empty: Buffer | undefined;

  constructor(private readonly driver: Driver) {}

  /** The path of a new object with no code. */
  async create(): Promise<string> {
    const { driver } = this;
    const path = driver.scratch(driver.invocation.isCl ? "records.obj" : "records.o", this.empty);
    if (this.empty) return path;
    await this.compile(driver.scratch("records.c", "\n"), path);
    this.empty = at({ path }, () => readFileSync(path));
    return path;
  }

  /** The path of a new object that is assembled from `text`. */
  async assemble(name: string, text: string): Promise<string> {
    const path = this.driver.scratch(`${name}.o`);
    await this.compile(this.driver.scratch(`${name}.s`, text), path);
    return path;
  }

  private async compile(source: string, object: string): Promise<void> {
    const { invocation } = this.driver;
    const action = invocation.isCl ? ["/w", "/c", "/Zl", `/Fo${object}`, "--"] : ["-w", "-c", "-o", object];
    // Without -x, a compiler for C++ would take the source for C++, and some warn of that.
    const language = !invocation.isCl && source.endsWith(".c") ? ["-x", "c"] : [];
    const { ok, errors } = await this.driver.ask([
      ...optionWords(invocation, TARGET_OPTION),
      ...action,
      ...language,
      source,
    ]);
    if (!ok) throw new ObjcommentError("io", `the compiler could not make an object for the records: ${errors.trim()}`);
  }
}
