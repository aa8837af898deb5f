// Standard output and error, written with blocking calls: a slow reader then holds us back instead of
// filling memory, and Node's stream classes, which are slow to load, stay unloaded.
import { fstatSync, writeSync } from "node:fs";
import { locate, ObjcommentError, systemCode } from "../bytes/errors.js";
import { sleep } from "../bytes/sleep.js";
import { printable } from "../bytes/text.js";
import { IS_WINDOWS } from "../files/paths.js";

const STDOUT = 1;
const STDERR = 2;
type Stream = typeof STDOUT | typeof STDERR;

const FLUSH_AT = 1 << 16;
/** What a write gives when its reader has gone. Windows has two codes for it, and a socket a third. */
const READER_GONE = ["EPIPE", "EOF", "ECONNRESET"];
/** What a shell reports for a program that a closed pipe ended. */
const PIPE_CLOSED = 141;
/** The device number of /dev/null on Linux. */
const NULL_DEVICE = 0x103;

/** Thrown when the reader of our output has gone, as in `| head`. */
export class OutputClosed extends Error {}

function nodeStream(fd: Stream): NodeJS.WriteStream {
  return fd === STDOUT ? process.stdout : process.stderr;
}

function checkTerminal(fd: Stream): boolean {
  try {
    const stats = fstatSync(fd);
    // /dev/null is a character device too, and is told apart without loading Node's tty module.
    if (!stats.isCharacterDevice() || (process.platform === "linux" && stats.rdev === NULL_DEVICE)) return false;
    return nodeStream(fd).isTTY === true;
  } catch {
    // The stream is broken, and the first write to it will say how.
    return false;
  }
}

const terminals = new Map<Stream, boolean>();

export function isTerminal(fd: Stream): boolean {
  const answer = terminals.get(fd) ?? checkTerminal(fd);
  terminals.set(fd, answer);
  return answer;
}

function writeAll(fd: Stream, bytes: Uint8Array): void {
  if (IS_WINDOWS && isTerminal(fd)) {
    // A console takes UTF-16, which only Node's stream converts to. The stream may keep the bytes, so it gets a copy.
    nodeStream(fd).write(Buffer.from(bytes));
    return;
  }
  for (let done = 0; done < bytes.length;) {
    try {
      done += writeSync(fd, bytes, done);
    } catch (error) {
      // A pipe that we inherit may be non-blocking.
      if (systemCode(error) !== "EAGAIN") throw error;
      sleep(1);
    }
  }
}

/** Writes bytes to standard output at once. The caller may use them again afterwards. */
export function writeOutput(bytes: Uint8Array): void {
  try {
    writeAll(STDOUT, bytes);
  } catch (error) {
    if (READER_GONE.includes(systemCode(error) ?? "")) throw new OutputClosed();
    throw locate(error, { path: "standard output" });
  }
}

let pending = "";

export function flush(): void {
  if (pending === "") return;
  const bytes = Buffer.from(pending);
  pending = "";
  writeOutput(bytes);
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
    writeAll(STDERR, Buffer.from(text));
  } catch {
    // There is nowhere left to report it; the exit status still tells.
  }
}

/** One line on standard error, made safe for a terminal. */
export function message(text: string): void {
  printError(`objcomment: ${printable(text)}\n`);
}

function reportLastError(error: unknown): void {
  try {
    flush();
  } catch {
    // The results are lost, but the error that ended the command is the one to tell.
  }
  message(error instanceof ObjcommentError ? error.message : `internal error: ${String(error)}`);
}

/**
 * Runs the whole of a command, flushes its output and returns its exit status, which after an error is `failed`.
 * No error leaves as a stack trace.
 */
export async function runToEnd(job: () => number | Promise<number>, failed: number): Promise<number> {
  try {
    const status = await job();
    flush();
    return status;
  } catch (error) {
    if (error instanceof OutputClosed) return PIPE_CLOSED;
    reportLastError(error);
    return failed;
  }
}

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 } as const;
let useColour: boolean | undefined;

/** Colours text for standard output, if that is a terminal and NO_COLOR is not set. */
export function paint(style: keyof typeof STYLES, text: string): string {
  useColour ??= !process.env.NO_COLOR && process.env.TERM !== "dumb" && isTerminal(STDOUT);
  return useColour ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text;
}
