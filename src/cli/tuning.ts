/** Reports after which a scan is long enough to repay loading `node:v8`. */
export const LONG_SCAN = 24;

/**
 * A scan of a few thousand files ends before V8 11's deeply inlined code is ready, and compiling it slows the main
 * thread by a fifth. Later versions of V8 have a quicker middle tier, and are left alone.
 */
export function tuneForLongScan(): void {
  if (!process.versions.v8.startsWith("11.")) return;
  process.getBuiltinModule?.("node:v8").setFlagsFromString("--max-inlined-bytecode-size-cumulative=100");
}
