// Runs the compiler, and keeps the scratch files of one launch.
import { spawn } from "node:child_process";
import { closeSync, fstatSync, mkdtempSync, openSync, readSync, rmSync, unlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { at, locate, ObjcommentError } from "../bytes/errors.js";
import type { Diagnostic } from "../source/diagnostics.js";
import type { Invocation } from "./command-line/invocation.js";
import { responseFileText } from "./command-line/response-files.js";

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
  /** Gets the notes that concern no place in a source. */
  onNote?: ((message: string) => void) | undefined;
  /** Stops the compiler: with the signal that its reason names, else with SIGTERM. */
  signal?: AbortSignal | undefined;
  /** Names of linker options to accept besides the six, and to pass on to a MinGW link. */
  allow?: readonly string[] | undefined;
  /** For sources written for Visual C++: admits their usual linker options, and honours `lib` pragmas behind `_MSC_VER`. */
  msvc?: boolean | undefined;
}

/** Looks at the file that takes a compiler's output. */
export interface Watcher {
  /** Called now and then while the compiler writes, and once more when it has succeeded. */
  look(fd: number): void;
  /** Called after that. If false, the output is left unread. */
  isWanted(): boolean;
}

/** Thrown to end a launch as the compiler ended. */
export class Stopped {
  constructor(readonly exit: CompilerExit) {}
}

/** Past this many characters, arguments go in a response file. Windows takes 32,767. */
const LONGEST_COMMAND = 30_000;
const LOOK_EVERY_MS = 20;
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

function lookEarly(watcher: Watcher, fd: number): void {
  try {
    watcher.look(fd);
  } catch {
    // Thrown from a timer, it would end the process. The last look meets it again.
  }
}

/** The environment of a run whose output only we read. */
function askingEnvironment(): NodeJS.ProcessEnv {
  return {
    ...process.env,
    // Where clang expands __DATE__ in a pragma itself, it must be in UTC as ours is.
    TZ: "UTC0",
    DEPENDENCIES_OUTPUT: undefined,
  };
}

export class Driver {
  /** Standard input, once it has been read for a source named `-`. */
  stdin: Buffer | undefined;
  private folder: string | undefined;
  private readonly names = new Set<string>();

  constructor(
    readonly invocation: Invocation,
    readonly options: LaunchOptions,
  ) {}

  diagnose(diagnostic: Diagnostic): void {
    this.options.onDiagnostic?.(diagnostic);
  }

  warn(message: string): void {
    this.options.onWarning?.(message);
  }

  note(message: string): void {
    this.options.onNote?.(message);
  }

  /** A new path that ends in `name`, with `content` if any is given. */
  scratch(name: string, content?: string | Uint8Array): string {
    return at({ path: tmpdir() }, () => {
      this.folder ??= resolve(mkdtempSync(join(tmpdir(), "objcomment-")));
      // Folders are slow to make and remove, so only a name that is taken gets its own. Case may not count.
      const key = name.toLowerCase();
      const folder = this.names.has(key) ? mkdtempSync(join(this.folder, "again-")) : this.folder;
      this.names.add(key);
      const path = join(folder, name);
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

  /** Runs the compiler for an answer, which the user does not see. */
  async ask(words: readonly string[], watcher?: Watcher): Promise<{ ok: boolean; output: Buffer; errors: string }> {
    const [output, errors] = [namelessFile(), namelessFile()];
    const timer = watcher && setInterval(lookEarly, LOOK_EVERY_MS, watcher, output);
    try {
      const exit = await this.start(words, [output, errors]);
      if (exit.signal) throw new Stopped(exit);
      if (exit.status !== 0) return { ok: false, output: contentOf(output), errors: contentOf(errors).toString() };
      watcher?.look(output);
      const wanted = watcher?.isWanted() === false ? Buffer.alloc(0) : contentOf(output);
      return { ok: true, output: wanted, errors: contentOf(errors).toString() };
    } finally {
      clearInterval(timer);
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
    const env = capture && askingEnvironment();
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
