import fc from "fast-check";
import { expect, test } from "vitest";
import { quote } from "../../src/directives/tokenizer.js";
import { filterText, parseLinkerOption, splitDirectives } from "../../src/index.js";

test.each([
  ["/DEFAULTLIB:a b", { name: "DEFAULTLIB", library: "a b" }],
  ["-include:?f@@YAHH@Z", { name: "INCLUDE", symbol: "?f@@YAHH@Z" }],
  ["/Merge:.a=.b", { name: "MERGE", from: ".a", to: ".b" }],
  [
    "/EXPORT:f=g,@65535,NONAME,DATA,PRIVATE",
    { symbol: "f", internal: "g", ordinal: 65535, noname: true, data: true, private: true },
  ],
  ["/EXPORT:f=other.g", { internal: "other.g", forwarder: true }],
  ["/EXPORT:#f,EXPORTAS,f", { symbol: "#f", exportAs: "f" }],
  ["/SECTION:.a,r!w,ALIGN=0x200", { section: ".a", attributes: ["R", "!W"], align: 512 }],
  ["/SECTION:.a,,ALIGN=16", { section: ".a", attributes: [], align: 16 }],
  ["/MANIFESTDEPENDENCY:type='win32' name='a b'", { attributes: { type: "win32", name: "a b" } }],
])("%s is parsed", (option, parsed) => expect(parseLinkerOption(option)).toMatchObject(parsed));

test.each([
  ...["/DEFAULTLIB", "/DEFAULTLIB:", "/INCLUDE:", "/MERGE:a", "/MERGE:a=", "/MERGE:a=b=c", "/EXPORT:", "/EXPORT:f,@0"],
  ...["/EXPORT:f,@65536", "/EXPORT:f,NONAME", "/EXPORT:f,WHAT", "/EXPORT:f,EXPORTAS", "/SECTION:,R", "/SECTION:a,X"],
  ...["/SECTION:a,R!", "/SECTION:a,ALIGN=3", "/MANIFESTDEPENDENCY:x", `"/MANIFESTDEPENDENCY:a='b'/><x y='z'"`],
  ...[
    "/INCLUDEX:a",
    "/EXPORTS:a",
    "@file",
    "word",
    "--export:a",
    "/ſection:a,R",
    '/EXPORT:"a',
    '/INCLUDE:"a\n/ENTRY:b"',
  ],
])("%j is rejected", (text) => expect(filterText(text)).toMatchObject([{ accepted: false }]));

test.each(['/en"tr"y:a', '"/ENTRY:a"', "/EXPORT:a\0/ENTRY:a", "/EXPORT:a\r\n-entry:a"])("%j hides nothing", (text) => {
  expect(filterText(text).at(-1)).toMatchObject({
    name: "ENTRY",
    accepted: false,
    reason: expect.stringContaining("starts"),
  });
});

test("options that compilers write are rejected with what they do, and can be allowed", () => {
  const text =
    "/FAILIFMISMATCH:a=b /alternatename:a=b /EDITANDCONTINUE /DISALLOWLIB:a /GUARDSYM:a,S /ThrowingNew /INFERASANLIBS -aligncomm:a,4 -exclude-symbols:a";
  for (const { accepted, reason } of filterText(text))
    expect([accepted, reason]).toEqual([false, expect.stringMatching(/compiler wrote.*removing it/)]);
  const accepted = (allow) => filterText(`${text} /STACK:1`, { allow }).filter((verdict) => verdict.accepted).length;
  expect([accepted(["toolchain"]), accepted(["stack", "/AlternateName"]), accepted(["toolchain", "STACK"])]).toEqual([
    9, 2, 10,
  ]);
});

test("any quoted text splits back into itself", () => {
  const text = fc.string({ unit: fc.constantFrom("a", " ", '"', "\\", "\t", "/") });
  fc.assert(
    fc.property(text, (value) => void expect(splitDirectives(`${quote(value)} next`)).toEqual([value, "next"])),
    { seed: 1, numRuns: 2000 },
  );
});
