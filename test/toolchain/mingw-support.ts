// Builds one source for Windows three ways: through the launcher with each of MinGW's linkers, and with lld-link.
import { dirname } from "node:path";
import { describe } from "vitest";
import { needs } from "../support/tools.js";
import { project } from "./support.js";

export const linker = (options) => `#pragma comment(linker, "${options.replaceAll('"', '\\"')}")\n`;
export const lib = (name) => `#pragma comment(lib, "${name}")\n`;

const TOOLS = [
  "clang",
  "ld.lld",
  "lld-link",
  "llvm-readobj",
  "x86_64-w64-mingw32-gcc",
  "i686-w64-mingw32-gcc",
  "osslsigncode",
  "wine",
];

function mingwProject(linkerName, files, machine) {
  const space = project(files);
  const triple = `${machine}-w64-mingw32`;
  const libgcc = dirname(space.run(`${triple}-gcc`, "-print-libgcc-file-name").trim());
  const compiler = linkerName === "lld" ? ["clang", `--target=${triple}`] : [`${triple}-gcc`];
  const linking = linkerName === "lld" ? [...compiler, "-fuse-ld=lld", `-L${libgcc}`] : compiler;
  return {
    ...space,
    /** The start of a command that compiles, and of one that links. */
    compiler,
    linking,
    libgcc,
    /** Builds `output` with lld-link, which reads the pragmas by itself. */
    reference(source, output, ...options) {
      space.run("clang", `--target=${machine}-pc-windows-msvc`, "-fno-stack-protector", "-c", source, "-o", "ref.obj");
      space.run("lld-link", "ref.obj", `/out:${output}`, ...options);
    },
    readobj: (...args) => space.run("llvm-readobj", ...args),
    wine: (program) => space.attempt("wine", [program]),
  };
}

/** Runs `suite` for GNU ld and for lld. It is given `test`, a maker of workspaces, and the linker's name. */
export function withEachLinker(suite) {
  describe.each(["GNU ld", "lld"])("MinGW with %s", (name) => {
    suite(needs(...TOOLS), (files, machine = "x86_64") => mingwProject(name, files, machine), name);
  });
}
