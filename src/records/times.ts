import { statSync } from "node:fs";
import { at, usage } from "../bytes/errors.js";

/** The end of the year 9999, after which a year no longer has four digits. */
const LAST_SECOND = 253_402_300_799;

function sourceDateEpoch(): Date | undefined {
  const value = process.env.SOURCE_DATE_EPOCH?.trim();
  if (!value) return undefined;
  if (!/^\d+$/.test(value) || Number(value) > LAST_SECOND) {
    throw usage(`SOURCE_DATE_EPOCH is '${value}', but must be a number of seconds from 0 to ${LAST_SECOND}`);
  }
  return new Date(Number(value) * 1000);
}

/** The time of the build: SOURCE_DATE_EPOCH, or now. */
export function buildTime(): Date {
  return sourceDateEpoch() ?? new Date();
}

/** The last modification of a file, but no later than SOURCE_DATE_EPOCH. */
export function sourceTime(path: string): Date {
  const modified = new Date(Math.floor(at({ path }, () => statSync(path)).mtimeMs));
  const bound = sourceDateEpoch();
  return bound && bound < modified ? bound : modified;
}

/** `Tue Mar  1 10:28:09 2005`, in UTC. */
export function formatTime(time: Date): string {
  const [weekday = "", , month, year, clock] = time.toUTCString().split(" ");
  return `${weekday.slice(0, 3)} ${month} ${String(time.getUTCDate()).padStart(2)} ${clock} ${year}`;
}
