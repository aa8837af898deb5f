// Turns the pragmas of a pass into records, and works out what the compiler needs to compile the source in silence.
import type { Preprocessed, SeenPragma } from "../../source/preprocessed.js";
import { hasOption } from "../command-line/invocation.js";
import type { Driver } from "../driver.js";
import { maskRefusedPragmas } from "./clang/masking.js";
import { reportOtherPragmas, type PragmaWarning } from "./other-pragmas.js";
import type { SourcePlan } from "./plan.js";
import { kindOf, readPass } from "./read-pass.js";

/** Fills in `plan` from the output of its pass. */
export async function interpretPass(driver: Driver, plan: SourcePlan, output: Buffer): Promise<void> {
  const seen = readPass(driver, plan.source, output);
  if (seen) {
    takeRecords(driver, plan, seen.pragmas);
    if (plan.failed) return;
    await prepareCompiler(driver, plan, seen, output);
  }
  if (driver.options.msvc) {
    const { addGuardedLibraries } = await import("./msvc/guarded-libraries.js");
    addGuardedLibraries(driver, plan, output);
  }
}

function takeRecords(driver: Driver, plan: SourcePlan, pragmas: readonly SeenPragma[]): void {
  for (const { place, records, remarks } of pragmas) {
    for (const remark of remarks) driver.diagnose({ ...place, ...remark });
    for (const record of records) plan.records.push({ ...record, place });
    if (remarks.some(({ severity }) => severity === "error")) plan.failed = true;
  }
}

async function prepareCompiler(driver: Driver, plan: SourcePlan, seen: Preprocessed, output: Buffer): Promise<void> {
  if (seen.pragmas.some(({ hasMicrosoftSpelling }) => hasMicrosoftSpelling)) {
    plan.options.push("-D__pragma(...)=_Pragma(#__VA_ARGS__)");
  }
  const silence = async (warning: PragmaWarning): Promise<void> => {
    await reportOtherPragmas(driver, plan, { warning, output, commentPragmas: seen.pragmas });
    plan.options.push(`-Wno-${warning}`);
  };

  // Only clang knows the pragma, and only for ELF or with Microsoft's extensions.
  const isForElf = seen.macro("__ELF__") !== undefined;
  const hasExtensions =
    seen.macro("_MSC_EXTENSIONS") !== undefined || hasOption(driver.invocation, /^-fms-extensions$/);
  if (seen.macro("__clang__") === undefined || !(isForElf || hasExtensions)) return silence("unknown-pragmas");

  const visible = await maskRefusedPragmas(driver, plan, seen, output);
  if (plan.failed) return;
  plan.nativeKinds = isForElf ? ["lib"] : ["lib", "linker"];
  const written = visible.filter((pragma) => plan.nativeKinds.some((kind) => kind === kindOf(pragma)));
  plan.native = written.flatMap(({ records }) => records);

  if (isForElf) {
    if (written.some(({ usesMacros }) => usesMacros)) plan.options.push(cacheBreaker(plan));
    if (written.length < visible.length) await silence("ignored-pragmas");
  } else if (plan.maskedCopies.size > 0 && Number(seen.macro("__clang_major__")) >= 16) {
    // The command line would put the overlay's temporary path into the object.
    plan.options.push("-Xclang", "-gno-codeview-command-line");
  }
}

/**
 * clang leaves the macros of a pragma unexpanded in its preprocessed text for ELF, so a compiler cache behind us
 * would not see a library's name change. It does see this option, which clang ignores.
 */
function cacheBreaker({ native }: SourcePlan): string {
  return `-frandom-seed=${encodeURIComponent(native.map(({ text }) => text).join(" "))}`;
}
