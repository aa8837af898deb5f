/** Files after which a scan is long enough to repay loading `node:v8`. */
export const LONG_SCAN = 24;

/**
 * A scan of a few thousand files is over before V8 11 has optimised it, and that work slows the main thread by a
 * fifth. So it is told to compile less, and later. Newer versions have a quicker middle tier, and are left alone.
 */
export function tuneForLongScan(): void {
  const v8 = process.versions.v8.startsWith("11.") ? process.getBuiltinModule?.("node:v8") : undefined;
  v8?.setFlagsFromString("--max-inlined-bytecode-size-cumulative=100");
  v8?.setFlagsFromString("--interrupt-budget=200000");
}
