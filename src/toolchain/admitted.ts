import { MSVC_OPTIONS } from "../directives/filter.js";
import type { LaunchOptions } from "./driver.js";

/** The names of the linker options that a launch accepts besides the six. */
export function admittedOptions({ allow = [], msvc }: LaunchOptions): readonly string[] {
  return msvc ? [...allow, ...MSVC_OPTIONS] : allow;
}
