import type { Component } from "./model.js";
import { SIGNATURES } from "./signatures.js";

/** The names that a policy may use for a component. One that denies `libcrypto` means a built-in OpenSSL too. */
export function libraryNames({ name, source }: Component): string[] {
  // The path of a Go module ends in its major version from 2 on.
  if (source === "go") return [...new Set([name, name.replace(/\/v\d+$/, "")])];
  if (source === "cargo") return [name];
  const { libraries = [] } = SIGNATURES.find((signature) => signature.name === name) ?? {};
  const stems = [name.replace(/^lib/, ""), ...libraries];
  return [...new Set([name, ...stems, ...stems.map((stem) => `lib${stem}`)])];
}
