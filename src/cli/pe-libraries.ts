// A bundle of its own, which a command loads when it first edits a PE file. `build.late.js` lists the same names.
export { NtExecutable, NtExecutableResource } from "pe-library";
export { Resource } from "resedit";
