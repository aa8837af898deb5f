import fc from "fast-check";
import { expect, test } from "vitest";
import { findPragmas, ObjcommentError } from "../../src/index.js";
import { workspace } from "../support/tools.js";
import { RUNAWAYS } from "./runaways.js";

test.each(Object.entries(RUNAWAYS))("%s: stops at a limit, and names the line", (_, [files, limit]) => {
  const { status, stderr } = workspace(files).cli("pragmas", "a.c");
  expect(stderr).toMatch(new RegExp(`\\.[ch]:\\d+:\\d+: error: over the limit of .*${limit}`));
  expect(status).toBe(2);
});

test("a long chain of macros needs no stack", () => {
  const chain = Array.from({ length: 30_000 }, (_, n) => `#define A${n} A${n + 1}\n`).join("");
  const source = `${chain}#define A30000 "end"\n#pragma comment(user, A0)`;
  expect(findPragmas(Buffer.from(source)).pragmas).toMatchObject([{ text: "end" }]);
});

const WORDS =
  String.raw`A B F( G( x ( ) ) , ## # ... __VA_ARGS__ __VA_OPT__( "s" "\x" 'c' '' " R"( )" /* */ 1 0 - / << ? :
  defined _Pragma( __pragma( comment( lib, user, __LINE__ __has_include( \ "comment(date)"`.split(/\s+/);
const STARTS = `|#define A|#define B|#define F(x)|#define G(x, ...)|#define F(|#undef A|#if|#ifdef|#elif|#else|#endif|#line|#include|#pragma|#pragma comment(|#pragma message|#`;
const line = fc
  .tuple(fc.constantFrom(...STARTS.split("|")), fc.array(fc.constantFrom(...WORDS), { maxLength: 8 }))
  .map(([start, words]) => `${start} ${words.join(" ")}\n`);

test("any source gives a result or our own error, and --all-branches changes no active record", () => {
  const attempt = (bytes, allBranches) => {
    try {
      const { pragmas } = findPragmas(bytes, { allBranches });
      return pragmas.filter(({ active }) => active ?? true).map(({ line, kind }) => [line, kind]);
    } catch (error) {
      expect(error).toBeInstanceOf(ObjcommentError);
      return "refused";
    }
  };
  const property = fc.property(fc.array(line, { maxLength: 20, size: "max" }), (lines) => {
    const bytes = Buffer.from(lines.join(""));
    expect(attempt(bytes, true)).toEqual(attempt(bytes, false));
  });
  fc.assert(property, { seed: 6, numRuns: 3000 });
});
