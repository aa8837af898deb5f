import type { Source } from "../../bytes/source.js";
import type { View } from "../../bytes/view.js";
import type { Budget } from "../limits.js";
import { gunzip, isGzip } from "./gzip.js";
import { isXz } from "./xz-layout.js";
import { decodeXz } from "./xz.js";
import { decodeZstd, isZstd } from "./zstd.js";

export interface Codec {
  matches(head: View): boolean;
  /** Gives what can be decoded, and then throws if the stream is cut short or fails a check. */
  decode(source: Source, budget: Budget): Iterable<Buffer>;
}

const CODECS: readonly Codec[] = [
  { matches: isGzip, decode: gunzip },
  { matches: isXz, decode: decodeXz },
  { matches: isZstd, decode: decodeZstd },
];

export function detectCodec(head: View): Codec | undefined {
  return CODECS.find((codec) => codec.matches(head));
}
