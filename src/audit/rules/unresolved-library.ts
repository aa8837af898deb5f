import { isLoadable, requestKey, type Entry, type LibraryRequest } from "../entry.js";
import { excerpt, type Findings } from "../findings.js";

function adviceFor({ kind }: LibraryRequest, hadSysroot: boolean): string {
  const lead = "What it pulls in was not audited.";
  if (kind === "lib" || hadSysroot) return `${lead} Add it to the inputs, or give its folder with -L.`;
  return `${lead} If the system provides it, give that system with --sysroot (/ for this one). If not, add it to the inputs.`;
}

/** For a request that no search has answered. */
export function reportUnresolved(user: Entry, request: LibraryRequest, hadSysroot: boolean, findings: Findings): void {
  const { name, kind, machine, member, offset, count, optional } = request;
  // An import library stands in for its DLL, so a link does not need that.
  if (optional || (kind === "import" && !isLoadable(user))) return;
  const target = machine === null ? "" : ` for ${machine}`;
  findings.add({
    rule: "unresolved-library",
    at: { path: user.file.path, member, offset },
    message: `${kind === "lib" ? "asks for" : "imports"} ${excerpt(name)}, which was not found${target}`,
    advice: adviceFor(request, hadSysroot),
    fold: requestKey(request),
    count,
  });
}
