import { existsSync, fchmodSync } from "node:fs";
import { basename } from "node:path";
import type { Turn } from "../lock.js";
import { aclNotKept, runTool, type ToolResult } from "./tool.js";

const OWNER_ONLY = 0o600;
const OWN_DESCRIPTORS = "/proc/self/fd";

/** `nothing` means that this system has no cp that can tell whether there was anything to keep. */
export type Copied = { kept: "all" } | { kept: "acl"; reason: string } | { kept: "nothing" };

function copyAttributes({ target, path, fd }: Turn, which: string): ToolResult {
  // In a shared folder, another user could put a file of theirs under the temporary name, and be given capabilities.
  const destination = existsSync(OWN_DESCRIPTORS) ? `${OWN_DESCRIPTORS}/3` : path;
  const result = runTool("cp", ["--attributes-only", `--preserve=${which}`, "--", target, destination], { fd });
  return { ...result, complaint: result.complaint.replaceAll(destination, basename(target)) };
}

/**
 * Gives the temporary file the target's ACL and extended attributes, which include capabilities and security labels.
 * It also takes away an ACL that the temporary file has inherited from its folder, if the target has none.
 */
export function copyWithGnuCp(turn: Turn): Copied {
  // With --preserve=all, cp would not report an attribute that it cannot set. `mode` includes the ACL.
  const everything = copyAttributes(turn, "mode,xattr");
  if (everything.ok) return { kept: "all" };
  // BusyBox's cp has neither those options nor this one.
  if (!runTool("cp", ["--version"]).ok) return { kept: "nothing" };

  // The first run may have made the file read-only, and cp opens it to write.
  fchmodSync(turn.fd, OWNER_ONLY);
  const aclAlone = copyAttributes(turn, "mode");
  if (!aclAlone.ok) throw aclNotKept(aclAlone.complaint);
  return { kept: "acl", reason: everything.complaint };
}

/** The cp of macOS and the BSDs copies attributes only along with the bytes, so this must come before ours are written. */
export function copyWithBsdCp(from: string, to: string): void {
  const { ok, complaint } = runTool("/bin/cp", ["-p", from, to]);
  if (!ok) throw aclNotKept(complaint);
}
