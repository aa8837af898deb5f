import { readdirSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const FOLDERS = ["../../samples", "../fixtures", "seeds"].map((folder) =>
  fileURLToPath(new URL(folder, import.meta.url)),
);

/** The paths of our own samples that match a pattern. */
export const seedFiles = (pattern) =>
  FOLDERS.flatMap((folder) =>
    readdirSync(folder, { recursive: true })
      .filter((name) => pattern.test(name))
      .sort()
      .map((name) => join(folder, name)),
  );
