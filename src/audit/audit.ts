import { usage } from "../bytes/errors.js";
import { pathOf } from "../files/open.js";
import type { Input } from "../records/model.js";
import { traceChains } from "./chains.js";
import { memoryPath, type Entry, type LibraryRequest } from "./entry.js";
import { Findings } from "./findings.js";
import { listInput, type Listed } from "./inputs.js";
import { Inventory } from "./inventory.js";
import type { AuditedFile, AuditReport, Dependency, Severity } from "./model.js";
import { checkPolicy, type Policy } from "./policy.js";
import { checkRequest } from "./rules/denied-library.js";
import { checkAnyRead } from "./rules/incomplete.js";
import { reportUnresolved } from "./rules/unresolved-library.js";
import { absolutePath } from "./search/input-index.js";
import type { Library } from "./search/libraries.js";
import { Resolver } from "./search/resolver.js";

export interface AuditOptions {
  /** Folders to search for libraries, after a file's own search path, the inputs and the current folder. */
  libraryPaths?: readonly string[] | undefined;
  /** More folders, in the form of the `LIB` environment variable, which is the default. */
  lib?: string | undefined;
  /** The top folder of the system that the files run on. Its libraries are named, but neither read nor judged. */
  sysroot?: string | undefined;
  /** False leaves packages closed. */
  packages?: boolean | undefined;
  /** The inputs form one link, so a conflict between two of them is an error. */
  together?: boolean | undefined;
  /** As `readPolicy` returns it, or written in place. */
  policy?: Policy | undefined;
  /** False leaves out SHA-256 and, unless the policy asks about them, the libraries that are known by their text. */
  hash?: boolean | undefined;
  /** Called before each input is read, with how many came before it. */
  onProgress?: ((path: string, done: number) => void) | undefined;
}

/**
 * Takes the inventory of files, folders, packages and bytes, follows the libraries that they name, and applies the
 * rules. A file that cannot be read is a finding. Only a path that does not exist, or a wrong policy, throws.
 */
export function audit(inputs: readonly Input[], options: AuditOptions = {}): AuditReport {
  if (!Array.isArray(inputs)) throw usage("the inputs must be a list");
  const { libraryPaths = [], lib = process.env.LIB ?? "", sysroot } = options;
  const { together = false, hash = true, packages = true } = options;
  const policy = checkPolicy(options.policy ?? {});
  const findings = new Findings(policy);
  const inventory = new Inventory(findings, policy, { hash, together, packages });
  const resolver = new Resolver(inventory, { libraryPaths, lib, sysroot });

  for (const listed of listInputs(inputs, packages)) {
    options.onProgress?.(listed.path, inventory.entries.length + inventory.skipped);
    resolver.offer(listed, inventory.addInput(listed));
  }
  resolver.resolveAll();
  const uses = new Map(inventory.entries.map((entry) => [entry.file, settle(entry, resolver, policy, findings)]));
  traceChains(uses);
  inventory.finish();

  const files = [...uses.keys()];
  if (options.policy) checkAnyRead(files, pathOf(inputs[0] ?? "."), findings);
  const result = findings.result();
  const tally = (severity: Severity): number => result.findings.filter((each) => each.severity === severity).length;
  const counts = { errors: tally("error"), warnings: tally("warning"), notes: tally("note") };
  const summary = { files: files.length, skipped: inventory.skipped, ...counts, waived: result.waived.length };
  return { schema: 1, summary, files, ...result };
}

/** Each file of the inputs, once. */
function* listInputs(inputs: readonly Input[], packages: boolean): Generator<Listed> {
  // All are listed first, so that a path that does not exist is refused before any work is done.
  let inMemory = 0;
  const lists = inputs.map((input) => {
    if (typeof input !== "string") inMemory++;
    return listInput(input, { packages, bytesPath: memoryPath(inMemory) });
  });
  const seen = new Set<string>();
  for (const list of lists) {
    for (const listed of list) {
      // Only inputs can overlap: one walk never gives a file twice.
      if (lists.length === 1) {
        yield listed;
        continue;
      }
      // A package is listed once for each of its problems.
      const key = `${absolutePath(listed)}\0${listed.container ? listed.error?.reason : ""}`;
      if (!seen.has(key)) yield listed;
      seen.add(key);
    }
  }
}

function dependencyOf(request: LibraryRequest, library: Library | undefined): Dependency {
  const { name, kind, delay, member, offset, count } = request;
  const status = library?.status ?? (request.isOwn ? "system" : "missing");
  const dependency: Dependency = { name, kind, delay, status, path: library?.path ?? null, member, offset, count };
  if (request.optional) dependency.optional = true;
  return dependency;
}

/** Writes down what became of each of a file's requests, and returns the other files that it uses. */
function settle(entry: Entry, resolver: Resolver, policy: Policy, findings: Findings): AuditedFile[] {
  const { file } = entry;
  const used: AuditedFile[] = [];
  for (const request of entry.requests.values()) {
    const { member, offset, script } = request;
    const library = resolver.libraryFor(request);
    const dependency = dependencyOf(request, library);
    file.dependencies.push(dependency);
    if (script) checkRequest(request, { path: file.path, member, offset }, policy, findings);
    if (dependency.status === "missing") reportUnresolved(entry, request, resolver.hasSysroot(entry), findings);
    if (library?.status === "found" && library.entry !== entry) used.push(library.entry.file);
  }
  return used;
}
