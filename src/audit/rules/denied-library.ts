// What a policy forbids of the libraries that a file asks for, imports, is, or has built in.
import type { Component } from "../../components/model.js";
import { libraryNames } from "../../components/names.js";
import { baseName, stem, unixSpellings, withoutHash } from "../../formats/library-names.js";
import type { Platform } from "../../formats/platform.js";
import type { Entry, LibraryRequest } from "../entry.js";
import { excerpt, wholeFile, type Findings } from "../findings.js";
import { isOlderLibrary } from "../library-versions.js";
import type { Evidence } from "../model.js";
import { matches } from "../patterns.js";
import type { Policy } from "../policy.js";

const DENIED_ADVICE = "Use a build without this library, or waive the finding in the policy with a reason.";

function spellings(name: string, platform: Platform | undefined): string[] {
  return platform ? platform.spellings(name) : unixSpellings(name, stem(name), []);
}

function matchesAny(pattern: string, names: readonly string[]): boolean {
  return names.some((name) => matches(pattern, name));
}

/** The pattern that denies a library. A wheel's copy has a hash in its name, and is the same library. */
function denial(name: string, platform: Platform | undefined, { deniedLibraries }: Policy): string | undefined {
  if (!deniedLibraries) return undefined;
  const names = [...spellings(name, platform), ...spellings(withoutHash(name), platform)];
  return deniedLibraries.find((pattern) => matchesAny(pattern, names));
}

function isAllowed({ name, platform, isOwn }: LibraryRequest, { allowedLibraries }: Policy): boolean {
  if (!allowedLibraries || isOwn) return true;
  const names = spellings(name, platform);
  return allowedLibraries.some((pattern) => matchesAny(pattern, names));
}

export function checkRequest(request: LibraryRequest, at: Evidence, policy: Policy, findings: Findings): void {
  const { name, kind, platform, script } = request;
  const pattern = denial(name, platform, policy);
  // A linker script names the parts of a library that was asked for, and that has been judged.
  if (pattern === undefined && (script || isAllowed(request, policy))) return;
  const why = pattern === undefined ? "is not among the allowed libraries" : `the policy denies as "${pattern}"`;
  const message = `${kind === "lib" ? "asks for" : "imports"} ${excerpt(name)}, which ${why}`;
  findings.add({ rule: "denied-library", at, message, advice: DENIED_ADVICE });
}

/** A release may hold a denied library that no record names, also under another file name. */
export function checkShipped({ file, platform, soname }: Entry, policy: Policy, findings: Findings): void {
  if (file.type !== "library" && file.type !== "shared") return;
  const names = soname === undefined ? [baseName(file.path)] : [baseName(file.path), soname];
  const [pattern] = names.flatMap((name) => denial(name, platform, policy) ?? []);
  if (pattern === undefined) return;
  const message = `is a library that the policy denies as "${pattern}"`;
  findings.add({ rule: "denied-library", at: wholeFile(file.path), message, advice: DENIED_ADVICE });
}

export function checkComponent(component: Component, path: string, policy: Policy, findings: Findings): void {
  if (!policy.deniedLibraries && !policy.minimumLibraries) return;
  const { name, version, offset } = component;
  const names = libraryNames(component);
  const at = { path, member: null, offset };
  const holds = `holds ${excerpt(version === null ? name : `${name} ${version}`)}`;

  const pattern = policy.deniedLibraries?.find((each) => matchesAny(each, names));
  if (pattern !== undefined) {
    const message = `${holds}, which the policy denies as "${pattern}"`;
    findings.add({ rule: "denied-library", at, message, advice: DENIED_ADVICE });
  }
  for (const [key, minimum] of Object.entries(policy.minimumLibraries ?? {})) {
    const older = matchesAny(key, names) && isOlderLibrary(component, minimum);
    if (older === false) continue;
    findings.add({
      rule: "denied-library",
      severity: older ? "error" : "warning",
      at,
      message: `${holds}, which ${older ? "is" : "may be"} older than the policy's minimum of ${minimum}`,
      advice: older
        ? "Rebuild it with a newer version of the library."
        : "The file does not state the version. Ask its vendor, and waive the finding with the answer.",
    });
  }
}
