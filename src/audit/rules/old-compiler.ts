import type { CommentRecord } from "../../records/model.js";
import { identifyCompiler, isOlder } from "../compilers.js";
import { excerpt, type Findings } from "../findings.js";
import type { Evidence } from "../model.js";
import type { Policy } from "../policy.js";

export function checkCompiler({ text }: CommentRecord, at: Evidence, policy: Policy, findings: Findings): void {
  const compiler = policy.minimumCompilers && identifyCompiler(text);
  const minimum = compiler && policy.minimumCompilers?.[compiler.tool];
  if (!compiler || minimum === undefined) return;
  const older = isOlder(compiler.version, minimum, compiler.tool);
  if (older === false) return;
  findings.add({
    rule: "old-compiler",
    severity: older ? "error" : "warning",
    at,
    message: `holds code from ${excerpt(text)}, which ${older ? "is" : "may be"} older than ${compiler.tool} ${minimum}`,
    advice: older
      ? "Rebuild it, and the static libraries linked into it, with a newer compiler."
      : "The record leaves out part of the version. Give a minimum with the parts that it has: for msvc the build, as in 19.29.30133.",
  });
}
