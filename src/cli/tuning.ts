// To be deleted with its last caller.
export const LONG_SCAN = 24;

export function tuneForLongScan(): void {}
