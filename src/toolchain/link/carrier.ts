// An object that holds nothing but records, for a link in which the real objects are out of our reach. The
// compiler makes it from an empty source, so that its ABI flags and security notes match the others.
import { ObjcommentError } from "../../bytes/errors.js";
import { readIfFile } from "../compile/clang/comment-words.js";
import type { Driver } from "../driver.js";

const TARGET_OPTION =
  /^(?:-m|-target |--target=|--driver-mode=|--config|-B|-E[BL]$|-Wa,|-arch |-f(?:no-)?(?:cf-protection|short-|split-stack|integrated-as)|[/-]guard:|[/-]arm64EC)/;

export class Carriers {
  private empty: Buffer | undefined;

  constructor(private readonly driver: Driver) {}

  /** The path of a new object with no code. */
  async create(): Promise<string> {
    const { driver } = this;
    const { args, isCl } = driver.invocation;
    const path = driver.scratch(isCl ? "records.obj" : "records.o", this.empty);
    if (this.empty) return path;

    const target = args.filter(({ role, words }) => role === "option" && TARGET_OPTION.test(words.join(" ")));
    const source = driver.scratch("records.c", "\n");
    const rest = isCl ? ["/w", "/c", "/Zl", `/Fo${path}`, "--", source] : ["-w", "-c", "-o", path, "-x", "c", source];
    const { ok, errors } = await driver.ask([...target.flatMap(({ words }) => words), ...rest]);
    if (!ok) throw new ObjcommentError("io", `the compiler could not make an object for the records: ${errors.trim()}`);
    this.empty = readIfFile(path);
    return path;
  }
}
