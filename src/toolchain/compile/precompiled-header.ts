// Meson has GCC include a header of which only the precompiled form, NAME.gch, is on the include path. A compile
// takes that, but a preprocessing pass needs the header itself, for its pragmas and its macros.
import { basename, dirname } from "node:path";
import { isFile } from "../../files/paths.js";
import type { Driver } from "../driver.js";
import { listDependencies } from "./dependencies.js";
import type { SourcePlan } from "./plan.js";

/** With this, the preprocessor accepts a .gch file, and prints a pragma that names it in place of its text. */
const ACCEPT_GCH = "-fpch-preprocess";

/** Gives the plan the options with which a pass gets by. Returns false if the source uses no .gch file. */
export async function findHeaderBehindGch(driver: Driver, plan: SourcePlan): Promise<boolean> {
  // A .gch file that was made with -MD, as Meson's are, lists the files that went into it.
  const dependencies = await listDependencies(driver, plan, [ACCEPT_GCH, "-fpch-deps"]);
  const gch = /^#pragma GCC pch_preprocess "(.*)"/m.exec(dependencies?.text ?? "")?.[1];
  if (!dependencies || gch === undefined) return false;

  const name = basename(gch, ".gch");
  const header = dependencies.files.find((path) => basename(path) === name && isFile(path));
  if (header === undefined) {
    plan.headerOptions.push(ACCEPT_GCH);
    plan.unread = `the pragmas in ${gch} were not read: precompile it with -MD, or put ${name} on the include path`;
  } else {
    // Coming last, the folder hides no other header.
    plan.headerOptions.push("-idirafter", dirname(header));
  }
  return true;
}
