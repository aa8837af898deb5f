// Runs the compiler for one launch: for the user to see, or for an answer that only we read.
import { IS_WINDOWS } from "../files/paths.js";
import type { Diagnostic } from "../source/diagnostics.js";
import type { Invocation } from "./command-line/invocation.js";
import { CaptureFile, ScratchFolder } from "./process/scratch.js";
import { commandFor } from "./process/command.js";
import { runProcess, signalOf, type CompilerExit, type RunOptions } from "./process/run.js";

export { CannotStart, type CompilerExit } from "./process/run.js";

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
  /** Called when the compiler has succeeded, and where that is safe, now and then while it writes. */
  look(fd: number): void;
  /** Called after that. If false, the output is left unread. */
  isWanted(): boolean;
}

/** What a compiler that was asked has written. */
export interface Answer {
  ok: boolean;
  output: Buffer;
  errors: string;
}

/** Thrown to end a launch as the compiler ended. */
export class Stopped {
  constructor(readonly exit: CompilerExit) {}
}

const LOOK_EVERY_MS = 20;
/**
 * On Windows, Node reads at an offset by moving the file's position and moving it back. The compiler shares that
 * position, so it would write over its own output, and pragmas would be lost.
 */
const CAN_LOOK_EARLY = !IS_WINDOWS;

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
  private readonly folder = new ScratchFolder();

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
    return this.folder.add(name, content);
  }

  dispose(): void {
    this.folder.remove();
  }

  /** Runs the compiler on our own standard streams. */
  run(words: readonly string[]): Promise<CompilerExit> {
    return this.start(words, {});
  }

  /** Runs the compiler for an answer, which the user does not see. */
  async ask(words: readonly string[], watcher?: Watcher): Promise<Answer> {
    const output = new CaptureFile();
    const errors = new CaptureFile();
    const timer = watcher && CAN_LOOK_EARLY ? setInterval(lookEarly, LOOK_EVERY_MS, watcher, output.fd) : undefined;
    try {
      const exit = await this.start(words, { capture: [output.fd, errors.fd], env: askingEnvironment() });
      if (exit.signal) throw new Stopped(exit);
      const ok = exit.status === 0;
      if (ok) watcher?.look(output.fd);
      const isWanted = !ok || (watcher?.isWanted() ?? true);
      return { ok, output: isWanted ? output.read() : Buffer.alloc(0), errors: errors.read().toString() };
    } finally {
      clearInterval(timer);
      output.close();
      errors.close();
    }
  }

  private start(words: readonly string[], options: Pick<RunOptions, "capture" | "env">): Promise<CompilerExit> {
    const { signal } = this.options;
    if (signal?.aborted) throw new Stopped({ status: null, signal: signalOf(signal) });
    const command = commandFor(this.invocation, words, this.folder);
    return runProcess(command, { ...options, input: this.stdin, signal });
  }
}
