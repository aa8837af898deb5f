import { constants } from "node:os";
import { IS_WINDOWS } from "../files/paths.js";

const SIGNAL_STATUS_BASE = 128;

/**
 * Ends this process by a signal, so that a shell or make sees what stopped it. Where that cannot be done, returns the
 * status that a shell would give: Windows has no signals, Node ignores some, and SIGUSR1 would start its debugger.
 */
export function endBySignal(signal: NodeJS.Signals): number {
  if (!IS_WINDOWS && signal !== "SIGUSR1") process.kill(process.pid, signal);
  return SIGNAL_STATUS_BASE + constants.signals[signal];
}
