// Builds small objects and libraries with clang, and audits them.
import { basename } from "node:path";
import { needs, workspace } from "../support/tools.js";

export const withLlvm = needs("clang", "llvm-lib", "lld-link", "llvm-ar", "ld.lld");
export const MSVC = "--target=x86_64-pc-windows-msvc";
export const ELF = "--target=x86_64-linux-gnu";
/** Programs that Microsoft's own compiler and linker built. */
export const DISTLIB = "/usr/lib/python3/dist-packages/distlib";

export const quoted = (text) => JSON.stringify(text).replaceAll("\\u001b", "\\033");
export const lib = (name) => `#pragma comment(lib, ${quoted(name)})\n`;
export const linker = (option) => `#pragma comment(linker, ${quoted(option)})\n`;

export function project(files) {
  const space = workspace(files);
  const object = (name, source, ...flags) => {
    space.write(`${name}.c`, source);
    space.run("clang", name.endsWith(".o") ? ELF : MSVC, ...flags, "-c", `${name}.c`, "-o", name);
    return name;
  };
  return {
    ...space,
    /** A `.o` is ELF, and anything else COFF. */
    object,
    /** A library with one member for each source. A `.a` is ELF. */
    library(name, sources, ...flags) {
      const elf = name.endsWith(".a");
      const members = [sources]
        .flat()
        .map((text, index) => object(`${name}.${index}.${elf ? "o" : "obj"}`, text, ...flags));
      if (elf) space.run("llvm-ar", "rcs", name, ...members);
      // llvm-lib stores them last to first.
      else space.run("llvm-lib", `/out:${name}`, ...members.toReversed());
      space.run("rm", ...members, ...members.map((member) => `${member}.c`));
      return name;
    },
    /** The JSON report, with `status`, and `found`: each finding as "severity rule". */
    audit(...args) {
      const { status, stdout, stderr } = space.cli("audit", "--format", "json", ...args);
      if (stdout === "") throw new Error(stderr);
      const report = JSON.parse(stdout);
      return { ...report, status, stderr, found: report.findings.map(({ severity, rule }) => `${severity} ${rule}`) };
    },
    policy: (value) => ["--policy", space.write("policy.json", JSON.stringify(value))],
  };
}

export const LD_SO = "/lib64/ld-linux-x86-64.so.2";

/** A project that also links with gcc. Every library among the arguments is imported, used or not. */
export function elfProject(files = {}) {
  const p = project({ "empty.c": "", "main.c": "int main(void) { return 0; }", ...files });
  const link = (name, ...args) => {
    p.write(name, "");
    p.run("gcc", "-Wl,--no-as-needed,--allow-shlib-undefined", ...args, "-o", name);
    return name;
  };
  return {
    ...p,
    /** Its soname is its file's name. */
    shared: (name, ...args) => link(name, "-shared", `-Wl,-soname,${basename(name)}`, "empty.c", ...args),
    program: (name, ...args) => link(name, "main.c", ...args),
  };
}
