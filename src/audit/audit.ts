import { delimiter, resolve } from "node:path";
import { usage } from "../bytes/errors.js";
import { BYTES_PATH } from "../files/open.js";
import type { Input } from "../records/model.js";
import { excerpt, Findings } from "./findings.js";
import { Inventory, type Entry, type Request } from "./inventory.js";
import type { AuditedFile, AuditReport, Severity } from "./model.js";
import { libraryKey } from "./names.js";
import { checkPolicy, type Policy } from "./policy.js";
import { Resolver } from "./resolve.js";
import { listInput } from "./inputs.js";
import { isSystemLibrary } from "./system-libraries.js";

export interface AuditOptions {
  /** Folders to search for libraries, after the inputs and the current folder. */
  libraryPaths?: readonly string[] | undefined;
  /** More folders, in the form of the `LIB` environment variable, which is the default. */
  lib?: string | undefined;
  /** The inputs form one link, so a conflict between two of them is an error. */
  together?: boolean | undefined;
  /** As `readPolicy` returns it, or written in place. */
  policy?: Policy | undefined;
  /** False leaves out SHA-256, which is the only reason to read every byte. */
  hash?: boolean | undefined;
  /** Called before each input is read, with how many came before it. */
  onProgress?: ((path: string, done: number) => void) | undefined;
}

/** A chain lists no more files than this: its first, and the nearest ones. */
const LONGEST_CHAIN = 32;

/**
 * Takes the inventory of files, folders and bytes, follows the libraries that they name, and applies the rules.
 * A file that cannot be read is a finding. Only a path that does not exist, or a wrong policy, throws.
 */
export function audit(inputs: readonly Input[], options: AuditOptions = {}): AuditReport {
  if (!Array.isArray(inputs)) throw usage("the inputs must be a list");
  const { libraryPaths = [], lib = process.env.LIB ?? "", together = false, hash = true } = options;
  const policy = checkPolicy(options.policy ?? {});
  const findings = new Findings(policy);
  const inventory = new Inventory(findings, policy, { hash, together });
  const resolver = new Resolver(inventory, libraryPaths, libFolders(lib));

  const seen = new Set<string>();
  let [skipped, inMemory] = [0, 0];
  for (const list of inputs.map(listInput)) {
    for (const listed of list) {
      if (listed.path === BYTES_PATH && ++inMemory > 1) listed.path = `<bytes ${inMemory}>`;
      // Only inputs can overlap: one walk never gives a path twice.
      if (inputs.length > 1 && seen.size === seen.add(resolve(listed.path)).size) continue;
      options.onProgress?.(listed.path, inventory.entries.length + skipped);
      const entry = inventory.addInput(listed);
      if (!entry) skipped++;
      if (!listed.special) resolver.offer(listed, entry);
    }
  }

  const uses = new Map<AuditedFile, AuditedFile[]>();
  // The list grows as libraries are found.
  for (const entry of inventory.entries) {
    const found = entry.requests.flatMap((request) => follow(entry, request, resolver, findings) ?? []);
    uses.set(entry.file, found);
  }
  traceChains(uses);
  inventory.finish();

  const files = [...uses.keys()];
  const result = findings.result();
  const tally = (severity: Severity): number => result.findings.filter((each) => each.severity === severity).length;
  const counts = { errors: tally("error"), warnings: tally("warning"), notes: tally("note") };
  const summary = { files: files.length, skipped, ...counts, waived: result.waived.length };
  return { schema: 1, summary, files, ...result };
}

/** Linkers split LIB at semicolons on every system. A Unix user may well have written colons. */
function libFolders(lib: string): string[] {
  const pieces = lib.split(";").flatMap((piece) => [piece, ...piece.split(delimiter)]);
  return [...new Set(pieces.map((piece) => piece.trim().replace(/^"(.*)"$/, "$1")))].filter(Boolean);
}

function follow({ file }: Entry, request: Request, resolver: Resolver, findings: Findings): AuditedFile | undefined {
  const { dependency, platform, machine } = request;
  const { name, kind, member, offset, count } = dependency;
  const found = resolver.find(request, file.path)?.file;
  dependency.path = found?.path ?? null;
  dependency.status = found ? "found" : isSystemLibrary(name, platform) ? "system" : "missing";
  // An import library stands in for its DLL, so a link does not need that.
  if (dependency.status !== "missing" || (kind === "import" && file.type !== "executable" && file.type !== "shared")) {
    return found === file ? undefined : found;
  }
  const target = machine === null ? "" : ` for ${machine}`;
  findings.add({
    rule: "unresolved-library",
    at: { path: file.path, member, offset },
    message: `${kind === "lib" ? "asks for" : "imports"} ${excerpt(name)}, which was not found${target}`,
    advice: "What it pulls in was not audited. Add it to the inputs, or give its folder with -L.",
    fold: `${kind}\0${platform}\0${machine}\0${libraryKey(name, platform)}`,
    count,
  });
  return undefined;
}

/** Breadth first from the files that nothing uses, and then from the first input of each loop that is left. */
function traceChains(uses: Map<AuditedFile, AuditedFile[]>): void {
  const reached = new Set<AuditedFile>();
  const spread = (queue: AuditedFile[]): void => {
    for (const file of queue) reached.add(file);
    for (const user of queue) {
      for (const file of uses.get(user) ?? []) {
        if (reached.has(file)) continue;
        reached.add(file);
        file.chain = [...user.chain, user.path];
        if (file.chain.length > LONGEST_CHAIN) file.chain.splice(1, 1);
        queue.push(file);
      }
    }
  };
  const used = new Set([...uses.values()].flat());
  spread([...uses.keys()].filter((file) => !used.has(file)));
  for (const file of uses.keys()) if (!reached.has(file)) spread([file]);
}
