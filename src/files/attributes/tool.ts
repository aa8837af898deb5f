// Node has no call for ACLs or extended attributes, so the system's own programs copy them.
import { spawnSync } from "node:child_process";
import { ObjcommentError } from "../../bytes/errors.js";

export interface ToolResult {
  ok: boolean;
  output: string;
  /** What it wrote to standard error, on one line, or why it could not start. */
  complaint: string;
}

export interface ToolOptions {
  /** Added to its environment. */
  variables?: NodeJS.ProcessEnv;
  /** An open file, which becomes its descriptor 3. */
  fd?: number;
}

/** Runs a program, with no shell between. */
export function runTool(program: string, args: string[], { variables, fd }: ToolOptions = {}): ToolResult {
  const { status, stdout, stderr, error } = spawnSync(program, args, {
    env: { ...process.env, LC_ALL: "C", ...variables },
    stdio: ["ignore", "pipe", "pipe", ...(fd === undefined ? [] : [fd])],
    encoding: "utf8",
    windowsHide: true,
  });
  if (error) return { ok: false, output: "", complaint: error.message };
  return { ok: status === 0, output: stdout, complaint: stderr.trim().replace(/\s*\n\s*/g, "; ") };
}

/** An entry of an ACL may keep someone out, so a file must not go without its list. */
export function aclNotKept(complaint: string): ObjcommentError {
  const advice = "write the result elsewhere with -o, and set its permissions";
  return new ObjcommentError("io", `its access control list cannot be kept (${complaint}); ${advice}`);
}
