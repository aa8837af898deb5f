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

/** The entries in what icacls prints: the path, then in every language lines like `BUILTIN\Users:(I)(RX)`. */
export function aclEntries(listing: string, path: string): string[] {
  const lines = listing.replace(path, "").split("\n");
  return lines.map((line) => line.trim()).filter((line) => /:(\([^()]*\))+$/.test(line));
}

/** A file system without ACLs lists none. */
function entriesOf(path: string): string[] {
  return aclEntries(runTool(windowsProgram("icacls.exe"), [path]).output, path);
}

const withoutMarks = (entries: string[]): string => entries.join("\n").replaceAll(INHERITED, "");

export function copyWindowsAcl(from: string, to: string): void {
  const entries = entriesOf(from);
  if (entries.every((entry) => entry.includes(INHERITED))) return;
  // Some folders hand their entries down without marking them.
  if (withoutMarks(entries) === withoutMarks(entriesOf(to))) return;
  const powerShell = windowsProgram("WindowsPowerShell\\v1.0\\powershell.exe");
  const variables = { OBJCOMMENT_FROM: from, OBJCOMMENT_TO: to };
  const { ok, complaint } = runTool(powerShell, ["-NoProfile", "-NonInteractive", "-Command", COPY_ACL], { variables });
  if (!ok) throw aclNotKept(complaint);
}
