import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { inspect } from "../../src/index.js";
import { CLI, sample, workspace } from "../support/tools.js";

export const MINGW = "x86_64-w64-mingw32-gcc";
export const MSVC = "--target=x86_64-pc-windows-msvc";
export const STRICT = ["-Wall", "-Wextra", "-pedantic", "-Werror"];
export const NEEDS_LIBM = "double cbrt(double);\ndouble root(double x) { return cbrt(x); }\n";
export const MAIN = "double root(double);\nint main(int n, char **v) { (void)v; return root(n) != 1; }\n";

/** A workspace with the sample program. `cc` runs the launcher, which must succeed and print nothing. */
export function project(files = {}) {
  const samples = ["hello.c", "version.h"].map((name) => [name, readFileSync(sample(`pragmas/${name}`))]);
  const space = workspace({ ...Object.fromEntries(samples), ...files });
  const launch = (args, options = {}) =>
    space.attempt(process.execPath, [CLI, "cc", ...args], {
      ...options,
      env: { SOURCE_DATE_EPOCH: "1109672889", ...options.env },
    });
  return {
    ...space,
    launch,
    cc(...args) {
      const { status, stderr, stdout } = launch(args);
      expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
      return stdout;
    },
    /** The records of an object, without the compiler's own. */
    records: (name) =>
      inspect(space.path(name))[0]
        .records.filter(({ kind }) => kind !== "other" && kind !== "compiler")
        .map(({ kind, text }) => `${kind} ${text}`),
    strings: (name) => space.run("strings", "-a", "-eS", name),
  };
}
