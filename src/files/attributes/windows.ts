// A new file on Windows inherits the ACL of its folder, as the old one usually did. Only a list that was set on the
// file itself needs copying. icacls can tell that quickly; only PowerShell, which is slow to start, can copy it.
import { windowsProgram } from "../paths.js";
import { aclNotKept, runTool } from "./tool.js";

const INHERITED = "(I)";

/** The paths come through the environment, so that no name is read as code. */
const COPY_ACL = [
  "$ErrorActionPreference = 'Stop'",
  "$old = [IO.File]::GetAccessControl($env:OBJCOMMENT_FROM, 'Access')",
  "$new = New-Object Security.AccessControl.FileSecurity",
  "$new.SetSecurityDescriptorBinaryForm($old.GetSecurityDescriptorBinaryForm(), 'Access')",
  "[IO.File]::SetAccessControl($env:OBJCOMMENT_TO, $new)",
].join("; ");

/** In what icacls prints, each entry is a line that ends like `BUILTIN\Users:(I)(RX)`, in every language. */
export function hasOwnEntries(listing: string): boolean {
  const rights = listing.split(/\r?\n/).flatMap((line) => /:((?:\([^()]*\))+)\s*$/.exec(line)?.[1] ?? []);
  return rights.some((each) => !each.includes(INHERITED));
}

export function copyWindowsAcl(from: string, to: string): void {
  // A file system without ACLs lists no entry.
  if (!hasOwnEntries(runTool(windowsProgram("icacls.exe"), [from]).output)) return;
  const powerShell = windowsProgram("WindowsPowerShell\\v1.0\\powershell.exe");
  const paths = { OBJCOMMENT_FROM: from, OBJCOMMENT_TO: to };
  const { ok, complaint } = runTool(powerShell, ["-NoProfile", "-NonInteractive", "-Command", COPY_ACL], paths);
  if (!ok) throw aclNotKept(complaint);
}
