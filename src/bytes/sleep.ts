/** Blocks this thread. Our input and output are synchronous, so there is no event loop to wait in. */
export function sleep(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}
