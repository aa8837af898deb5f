// Standard output and error, written with blocking calls: a slow reader then holds us back instead of
// filling memory, and Node's stream classes, which are slow to load, stay unloaded.
import { fstatSync, writeSync } from "node:fs";
import { locate, ObjcommentError, systemCode } from "../bytes/errors.js";
import { sleep } from "../bytes/sleep.js";
import { printable } from "../bytes/text.js";

const FLUSH_AT = 1 << 16;
let pending = "";

export function writeAll(fd: number, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length;) {
    try {
      done += writeSync(fd, bytes, done);
    } catch (error) {
      if (systemCode(error) !== "EAGAIN") throw error;
      sleep(1);
    }
  }
}

/** Thrown when the reader of our output has gone, as in `| head`. */
export class OutputClosed extends Error {}

export function flush(): void {
  const text = pending;
  pending = "";
  try {
    // A Windows console takes UTF-16, which only Node's stream converts to.
    if (process.platform === "win32" && isTerminal(1)) process.stdout.write(text);
    else writeAll(1, Buffer.from(text));
  } catch (error) {
    throw systemCode(error) === "EPIPE" ? new OutputClosed() : locate(error, { path: "standard output" });
  }
}

/** Writes to standard output as is. Text from a file must have passed `printable` or `safeJson`. */
export function print(text: string): void {
  pending += text;
  if (pending.length >= FLUSH_AT) flush();
}

/** Writes to standard error as is, after any pending results. */
export function printError(text: string): void {
  flush();
  try {
    writeAll(2, Buffer.from(text));
  } catch {
    // There is nowhere left to report it; the exit status still tells.
  }
}

/** One line on standard error, made safe for a terminal. */
export function message(text: string): void {
  printError(`objcomment: ${printable(text)}\n`);
}

/** What a shell reports for a program that a closed pipe ended. */
const PIPE_CLOSED = 141;

/** The exit status for an error that ends a command. None leaves as a stack trace. */
export function lastWord(error: unknown, failed: number): number {
  if (error instanceof OutputClosed) return PIPE_CLOSED;
  message(error instanceof ObjcommentError ? error.message : `internal error: ${String(error)}`);
  return failed;
}

export function isTerminal(fd: 1 | 2): boolean {
  const stats = fstatSync(fd);
  // /dev/null is a character device too, and is told apart without loading Node's tty module.
  if (!stats.isCharacterDevice() || (process.platform === "linux" && stats.rdev === 0x103)) return false;
  return (fd === 1 ? process.stdout : process.stderr).isTTY === true;
}

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 } as const;
let useColour: boolean | undefined;

/** Colours text for standard output, if that is a terminal and NO_COLOR is not set. */
export function paint(style: keyof typeof STYLES, text: string): string {
  useColour ??= !process.env.NO_COLOR && process.env.TERM !== "dumb" && isTerminal(1);
  return useColour ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text;
}
