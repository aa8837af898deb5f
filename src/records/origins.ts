// The `type` of each record that says where a file comes from, or where it looks for libraries.

/** An `other` record that holds a search path as the file has it. In ELF that is a list with colons. */
export const RPATH = "rpath";
export const RUNPATH = "runpath";
/** An `other` record that holds a library's own name. */
export const SONAME = "soname";
/** An `other` record that names the debug file: its path, a space, and its GUID or signature in braces. */
export const PDB = "pdb";
/** An `other` record that holds a name, a space and a version. */
export const GO_MODULE = "go.module";
export const CARGO_CRATE = "cargo.crate";
/** A `compiler` record that holds Go's version, such as `go1.22.3`. */
export const GO_VERSION = "go";
/** An `import` record of a library that the program may load by itself, and that the loader does not need. */
export const DLOPEN = "dlopen";
/** An `import` record of a library that the program runs without, if it is missing. */
export const WEAK = "weak";
/** An `import` record of a library that an export is forwarded to. */
export const FORWARD = "forward";

/** The path in the text of a `pdb` record. */
export function pdbPath(text: string): string {
  return text.replace(/ ?\{[^{}]*\}$/, "");
}
