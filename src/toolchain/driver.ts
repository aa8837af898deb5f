// Runs the compiler, and keeps the scratch files of one launch.
import { spawn } from "node:child_process";
import {
  closeSync,
  fstatSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readSync,
  rmSync,
  unlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { at, locate, ObjcommentError } from "../bytes/errors.js";
import type { Diagnostic } from "../source/diagnostics.js";
import type { Invocation } from "./invocation.js";
import { responseFileText } from "./response-files.js";

/** How a compiler ended: with a status, or by a signal. */
export interface CompilerExit {
  status: number | null;
  signal: string | null;
}

export interface LaunchOptions {
  /** Gets what is said about a place in a source. The compiler's own output goes to our standard streams. */
  onDiagnostic?: ((diagnostic: Diagnostic) => void) | undefined;
  /** Gets the other warnings. */
  onWarning?: ((message: string) => void) | undefined;
  /** Stops the compiler: with the signal that its reason names, else with SIGTERM. */
  signal?: AbortSignal | undefined;
}

/** Thrown to end a launch as the compiler ended. */
export class Stopped {
  constructor(readonly exit: CompilerExit) {}
}

/** Past this many characters, arguments go in a response file. Windows takes 32,767. */
const LONGEST_COMMAND = 30_000;
const CANNOT_START = new Map([
  ["ENOENT", 127],
  ["EACCES", 126],
]);

/** A file takes a compiler's output faster than a pipe, which wakes us for every few kilobytes. */
function namelessFile(): number {
  const path = join(tmpdir(), `objcomment-${process.pid}-${Math.random().toString(36).slice(2)}`);
  return at({ path: tmpdir() }, () => {
    const fd = openSync(path, "wx+", 0o600);
    unlinkSync(path);
    return fd;
  });
}

function contentOf(fd: number): Buffer {
  const bytes = Buffer.allocUnsafe(fstatSync(fd).size);
  let done = 0;
  for (let read = 1; read > 0 && done < bytes.length; done += read) {
    read = readSync(fd, bytes, done, bytes.length - done, done);
  }
  return bytes.subarray(0, done);
}

export class Driver {
  /** Standard input, once it has been read for a source named `-`. */
  stdin: Buffer | undefined;
  private folder: string | undefined;
  private files = 0;

  constructor(
    readonly invocation: Invocation,
    private readonly options: LaunchOptions,
  ) {}

  diagnose(diagnostic: Diagnostic): void {
    this.options.onDiagnostic?.(diagnostic);
  }

  warn(message: string): void {
    this.options.onWarning?.(message);
  }

  /** A new path that ends in `name`, with `content` if any is given. */
  scratch(name: string, content?: string | Uint8Array): string {
    return at({ path: tmpdir() }, () => {
      this.folder ??= resolve(mkdtempSync(join(tmpdir(), "objcomment-")));
      const path = join(this.folder, String(this.files++), name);
      mkdirSync(join(path, ".."));
      if (content !== undefined) writeFileSync(path, content);
      return path;
    });
  }

  dispose(): void {
    if (this.folder) rmSync(this.folder, { recursive: true, force: true });
  }

  /** Runs the compiler on our own standard streams. */
  run(words: readonly string[]): Promise<CompilerExit> {
    return this.start(words, undefined);
  }

  /**
   * Runs the compiler for an answer, which the user does not see. `errors` is read only if it fails. If it succeeds,
   * `isWanted` may look at the file of its output first, and have it left unread.
   */
  async ask(
    words: readonly string[],
    isWanted?: (fd: number) => boolean,
  ): Promise<{ ok: boolean; output: Buffer; errors: string }> {
    const [output, errors] = [namelessFile(), namelessFile()];
    try {
      const exit = await this.start(words, [output, errors]);
      if (exit.signal) throw new Stopped(exit);
      const ok = exit.status === 0;
      if (ok && isWanted?.(output) === false) return { ok, output: Buffer.alloc(0), errors: "" };
      return { ok, output: contentOf(output), errors: ok ? "" : contentOf(errors).toString() };
    } finally {
      closeSync(output);
      closeSync(errors);
    }
  }

  private start(words: readonly string[], capture: [number, number] | undefined): Promise<CompilerExit> {
    const { signal } = this.options;
    const signalName = (): NodeJS.Signals => (/^SIG\w+$/.test(String(signal?.reason)) ? signal?.reason : "SIGTERM");
    if (signal?.aborted) throw new Stopped({ status: null, signal: signalName() });
    const { compiler, given, isCl } = this.invocation;
    const [program = "", ...first] = compiler;
    const isLong = words !== given && words.reduce((sum, word) => sum + word.length + 1, 0) > LONGEST_COMMAND;
    const args = isLong ? [`@${this.scratch("arguments", responseFileText(words, isCl))}`] : words;
    // Where clang expands __DATE__ in a pragma itself, it must be in UTC as ours is.
    const env = capture ? { ...process.env, TZ: "UTC0", DEPENDENCIES_OUTPUT: undefined } : undefined;
    const input = this.stdin ? "pipe" : capture ? "ignore" : "inherit";
    const child = spawn(program, [...first, ...args], { env, stdio: [input, ...(capture ?? [1, 2])] });
    // A compiler that stops early closes its input, and its status says why.
    child.stdin?.on("error", () => {}).end(this.stdin);

    const stop = (): void => void child.kill(signalName());
    signal?.addEventListener("abort", stop);
    return new Promise<CompilerExit>((done, fail) => {
      child.on("close", (status, ended) => done({ status, signal: ended }));
      child.on("error", (error: NodeJS.ErrnoException) => {
        const status = CANNOT_START.get(error.code ?? "");
        fail(status ? new CannotStart(program, status) : locate(error, { path: program }));
      });
    }).finally(() => signal?.removeEventListener("abort", stop));
  }
}

/** The compiler could not be run. `status` is what a shell would give. */
export class CannotStart extends ObjcommentError {
  constructor(
    program: string,
    readonly status: number,
  ) {
    super("io", status === 127 ? "command not found" : "permission denied", { path: program });
  }
}
