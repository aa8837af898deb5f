import { chmodSync } from "node:fs";
import { basename } from "node:path";
import { aclNotKept, runTool } from "./tool.js";

const OWNER_ONLY = 0o600;

/** `nothing` means that this system has no cp that can tell whether there was anything to keep. */
export type Copied = { kept: "all" } | { kept: "acl"; reason: string } | { kept: "nothing" };

/**
 * Copies the ACL and the extended attributes, which include capabilities and security labels, and leaves the bytes of
 * `to` alone. It also takes away an ACL that `to` has inherited from its folder, if `from` has none.
 */
export function copyWithGnuCp(from: string, to: string): Copied {
  // With --preserve=all, cp would not report an attribute that it cannot set. `mode` includes the ACL.
  const everything = runTool("cp", ["--attributes-only", "--preserve=mode,xattr", "--", from, to]);
  if (everything.ok) return { kept: "all" };
  // BusyBox's cp has neither of these options.
  if (!runTool("cp", ["--version"]).ok) return { kept: "nothing" };

  const withoutTemporaryName = (complaint: string): string => complaint.replaceAll(to, basename(from));
  // The first run may have made `to` read-only, and cp opens it to write.
  chmodSync(to, OWNER_ONLY);
  const aclAlone = runTool("cp", ["--attributes-only", "--preserve=mode", "--", from, to]);
  if (!aclAlone.ok) throw aclNotKept(withoutTemporaryName(aclAlone.complaint));
  return { kept: "acl", reason: withoutTemporaryName(everything.complaint) };
}

/** The cp of macOS and the BSDs copies attributes only along with the bytes, so this must come before ours are written. */
export function copyWithBsdCp(from: string, to: string): void {
  const { ok, complaint } = runTool("/bin/cp", ["-p", from, to]);
  if (!ok) throw aclNotKept(complaint);
}
