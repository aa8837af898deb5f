import type { Platform } from "../platform.js";

/** Windows and DOS. Their linkers ignore letter case, and add `.lib` to a name that lacks it. */
export const WINDOWS: Platform = {
  name: "windows",
  libraryKey: (name) => name.toLowerCase().replace(/\.lib$/, ""),
};
