import type { Platform } from "../platform.js";

/** Linux, the BSDs and the other systems that use ELF. */
export const UNIX: Platform = {
  name: "unix",
  libraryKey: (name) => name,
};
