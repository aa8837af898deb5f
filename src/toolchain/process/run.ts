// Starts a compiler and waits for its end.
import { spawn, type ChildProcess } from "node:child_process";
import { locate, ObjcommentError, systemCode } from "../../bytes/errors.js";
import { IS_WINDOWS } from "../../files/paths.js";

/** How a compiler ended: with a status, or by a signal. */
export interface CompilerExit {
  status: number | null;
  signal: string | null;
}

export interface Command {
  program: string;
  args: readonly string[];
  /** On Windows, the arguments are quoted already, and Node must only join them. */
  isQuoted?: boolean;
}

export interface RunOptions {
  /** Open files that take its standard output and error, in place of ours. */
  capture?: [output: number, errors: number];
  /** Its standard input. Without this it gets ours, or none if its output is captured. */
  input?: Buffer | undefined;
  env?: NodeJS.ProcessEnv;
  signal?: AbortSignal | undefined;
}

export const NOT_FOUND = 127;
const NOT_EXECUTABLE = 126;

/** The compiler could not be run. `status` is what a shell would give. */
export class CannotStart extends ObjcommentError {
  constructor(
    program: string,
    readonly status: number,
  ) {
    super("io", status === NOT_FOUND ? "command not found" : "permission denied", { path: program });
  }
}

function startError(error: unknown, program: string): ObjcommentError {
  const code = systemCode(error);
  if (code === "ENOENT") return new CannotStart(program, NOT_FOUND);
  if (code === "EACCES") return new CannotStart(program, NOT_EXECUTABLE);
  return locate(error, { path: program });
}

/** The signal that an abort's reason names, or else SIGTERM. */
export function signalOf({ reason }: AbortSignal): NodeJS.Signals {
  return /^SIG\w+$/.test(String(reason)) ? (reason as NodeJS.Signals) : "SIGTERM";
}

function start({ program, args, isQuoted = false }: Command, { capture, input, env }: RunOptions): ChildProcess {
  const inputWithoutBytes = capture ? "ignore" : "inherit";
  const child = spawn(program, args, {
    env,
    stdio: [input ? "pipe" : inputWithoutBytes, ...(capture ?? [1, 2])],
    windowsVerbatimArguments: isQuoted,
  });
  // A compiler that stops early closes its input, and its status says why.
  child.stdin?.on("error", () => {}).end(input);
  return child;
}

export async function runProcess(command: Command, options: RunOptions): Promise<CompilerExit> {
  const { signal } = options;
  let child: ChildProcess | undefined;
  const stop = (): void => {
    // Windows has one way to end a process, and Node refuses most signals' names there.
    child?.kill(signal && !IS_WINDOWS ? signalOf(signal) : "SIGTERM");
  };
  signal?.addEventListener("abort", stop);
  try {
    // Node throws some failures to start, and reports others as an event.
    return await new Promise<CompilerExit>((resolve, reject) => {
      child = start(command, options);
      child.on("close", (status, endedBy) => resolve({ status, signal: endedBy }));
      child.on("error", reject);
    });
  } catch (error) {
    throw startError(error, command.program);
  } finally {
    signal?.removeEventListener("abort", stop);
  }
}
