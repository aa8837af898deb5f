// What takes every byte of a file: its hash, and the libraries that are known by their text. One pass gives both.
import { createHash } from "node:crypto";
import type { Source } from "../bytes/source.js";
import type { Component } from "../components/model.js";
import { textComponents } from "../components/text.js";
import type { Policy } from "./policy.js";

export interface Contents {
  sha256: string | null;
  components: Component[];
}

function judgesComponents({ deniedLibraries = [], minimumLibraries = {} }: Policy): boolean {
  return deniedLibraries.length > 0 || Object.keys(minimumLibraries).length > 0;
}

/** Without the hash, the file is read only if the policy could otherwise pass a library that it forbids. */
export function readContents(source: Source, hash: boolean, policy: Policy): Contents {
  if (!hash) return { sha256: null, components: judgesComponents(policy) ? textComponents(source) : [] };
  const sha256 = createHash("sha256");
  const components = textComponents(source, (bytes) => sha256.update(bytes));
  return { sha256: sha256.digest("hex"), components };
}
