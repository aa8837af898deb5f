// Inputs for the tests of `strings`, and ways to run it.
import fc from "fast-check";
import { streamStrings, strings } from "../../src/index.js";
import { READ_SIZE } from "../../src/strings/window.js";

export const latin1 = (text) => Buffer.from(text, "latin1");
export const printed = (input, options) => Buffer.concat([...strings(input, options)]).toString("latin1");

/** What `streamStrings` prints when the input arrives in chunks of these sizes, over and over. */
export async function streamed(input, sizes, options) {
  function* chunks() {
    for (let [at, turn] = [0, 0]; at < input.length; turn++) {
      yield input.subarray(at, (at += sizes[turn % sizes.length]));
    }
  }
  const pieces = [];
  for await (const piece of streamStrings(chunks(), options)) pieces.push(piece);
  return Buffer.concat(pieces).toString("latin1");
}

/** Each way to spell a text in bytes. */
export const SPELLINGS = {
  s: (text) => text,
  S: (text) => text.replaceAll("a", "\xe9"),
  l: (text) => text.replace(/./gs, "$&\0"),
  b: (text) => text.replace(/./gs, "\0$&"),
  L: (text) => text.replace(/./gs, "$&\0\0\0"),
  B: (text) => text.replace(/./gs, "\0\0\0$&"),
  utf8: (text) => Buffer.from(text.replaceAll("a", "é").replaceAll("b", "€")).toString("latin1"),
};

const text = fc.string({ unit: fc.constantFrom(..."aab ~Z09\t"), maxLength: 80, size: "max" });
const spelled = fc
  .tuple(text, fc.constantFrom(...Object.values(SPELLINGS)), fc.nat(90))
  .map(([each, spell, most]) => spell(each.slice(0, most % 3 ? most % 7 : most)));
const oddByte = fc.constantFrom(..."\0\0\0\x01\x08\n\v\f\r\x0e\x1f\x7f\x80\xbf\xc0\xdf\xe0\xef\xf0\xff");
const anyByte = fc.nat(255).map((code) => String.fromCharCode(code));

/** Runs in every encoding, of every length, at every alignment, with the bytes that lie next to each class between. */
export const mixture = fc
  .array(fc.oneof(spelled, oddByte, oddByte, anyByte, fc.constant("\xf0\x9f\x98\x80")), { maxLength: 60, size: "max" })
  .map((parts) => latin1(parts.join("")));

export const seeded = (arbitrary, numRuns) => Buffer.concat(fc.sample(arbitrary, { seed: 4, numRuns }));

/** Copies of `piece`, each laid across the end of a read, one byte further back than the one before. */
export function acrossReads(piece) {
  const input = Buffer.alloc((piece.length + 2) * READ_SIZE, 1);
  for (let back = 0; back <= piece.length; back++) piece.copy(input, (back + 1) * READ_SIZE - back);
  return input;
}

/** Compares long outputs without making the test runner diff them whole. */
export function firstDifference(ours, theirs) {
  if (ours === theirs) return undefined;
  let at = 0;
  while (ours[at] === theirs[at]) at++;
  const around = (output) => output.slice(Math.max(0, at - 40), at + 40);
  return { at, ours: around(ours), theirs: around(theirs) };
}
