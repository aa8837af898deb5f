// Chooses a scanner and feeds it. Nothing here loads a format reader, so the command's usual path stays small.
import { readSync } from "node:fs";
import { systemCode } from "../bytes/errors.js";
import { sleep } from "../bytes/sleep.js";
import { simdEngine } from "./kernel.js";
import { IdentScanner, WhatScanner } from "./markers.js";
import type { Settings } from "./options.js";
import { RunScanner } from "./runs.js";
import { ScalarEngine, ScalarPrinter } from "./scalar.js";
import type { Batch, Printer, Scanner } from "./window.js";

export interface Tools {
  scanner: Scanner;
  printer: Printer;
}

/** These can be used for one input after another. */
export function toolsFor(settings: Settings): Tools {
  if (settings.markers === "what") return { scanner: new WhatScanner(), printer: new ScalarPrinter(settings, "\t") };
  if (settings.markers) return { scanner: new IdentScanner(), printer: new ScalarPrinter(settings, "     ") };
  const simd = settings.simd ? simdEngine(settings) : undefined;
  const engine = simd ?? new ScalarEngine(settings);
  return { scanner: new RunScanner(engine, settings), printer: engine.printer };
}

/** Bytes that are scanned on their own: a whole input, or one section. */
export interface Stretch {
  offset: number;
  /** Puts the next bytes at the start of `room` and returns how many, or 0 at the end. */
  read(room: Buffer): number;
}

/** What is left to read from a file, pipe or device. */
export function descriptorStretch(fd: number): Stretch {
  const read = (room: Buffer): number => {
    for (;;) {
      try {
        return readSync(fd, room, 0, room.length, null);
      } catch (error) {
        const code = systemCode(error);
        // Windows reports the end of a pipe as an error. A pipe that we inherit may be non-blocking.
        if (code === "EOF") return 0;
        if (code !== "EAGAIN") throw error;
        sleep(1);
      }
    }
  };
  return { offset: 0, read };
}

/** The batches that hold strings. */
export function* batchesOf(scanner: Scanner, stretches: Iterable<Stretch>): Generator<Batch> {
  for (const { offset, read } of stretches) {
    scanner.start(offset);
    let count: number;
    do {
      count = read(scanner.room());
      const batch = scanner.take(count);
      if (batch.length > 0) yield batch;
    } while (count > 0);
  }
}
