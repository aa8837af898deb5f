import { expect, test } from "vitest";
import { findPragmas, inspect } from "../../src/index.js";
import { needs, workspace } from "../support/tools.js";

/** A workspace whose a.c is `text`, as iconv encodes it. */
function encoded(text, encoding) {
  const space = workspace({ "utf8.c": text });
  space.sh(`iconv -f UTF-8 -t ${encoding} utf8.c > a.c`);
  return space;
}

for (const [iconvName, names, text] of [
  ["GBK", ["gbk", "GB2312", "cp936", ".936"], "版权所有"],
  ["CP932", ["shift_jis", "Shift-JIS", "cp932"], "一覧表"],
  ["BIG5", ["big5", "950"], "許功蓋"],
  ["CP949", ["euc-kr", "cp949"], "저작권"],
  ["CP1251", ["windows-1251", "cp1251"], "Авторские права"],
]) {
  needs("iconv")(`${iconvName} is read with --encoding, and never passes in silence without`, () => {
    const space = encoded(`#pragma comment(copyright, "${text}")\n`, iconvName);
    for (const encoding of names) {
      expect(findPragmas(space.path("a.c"), { encoding })).toMatchObject({ pragmas: [{ text }], diagnostics: [] });
    }
    expect(space.cli("pragmas", "a.c").stderr).toMatch(/^a\.c:1:1: warning: .*--encoding$/m);
    space.objcomment("emit", "--from", "a.c", "--encoding", names[0], "--target", "x86_64-linux-gnu", "-o", "a.o");
    expect(inspect(space.path("a.o"), { kinds: ["copyright"] })[0].records).toMatchObject([{ text }]);
  });
}

needs("iconv")("a Shift-JIS comment that would swallow a pragma is warned of, and one that would not is not", () => {
  const pragma = '#pragma comment(lib, "ws2_32.lib")\n';
  const space = encoded(`// 機能\n${pragma}`, "CP932");
  expect(space.cli("pragmas", "a.c")).toMatchObject({
    stdout: "",
    stderr: expect.stringMatching(/^a\.c:2:1: .*--encoding/),
  });
  expect(space.cli("pragmas", "--encoding", "cp932", "a.c")).toMatchObject({
    stdout: "a.c:2: lib       ws2_32.lib\n",
    stderr: "",
  });
  expect(encoded(`// 機能\n\n${pragma}`, "CP932").cli("pragmas", "a.c")).toMatchObject({
    stdout: "a.c:3: lib       ws2_32.lib\n",
    stderr: "",
  });
});

test("the encoding also reads escapes, yields to a byte order mark, and reports bytes that it lacks", () => {
  const read = (bytes) => findPragmas(Buffer.from(bytes), { encoding: "gbk" });
  expect(read(String.raw`#pragma comment(user, "\xb0\xe6")`).pragmas).toMatchObject([{ text: "版" }]);
  expect(read('\ufeff#pragma comment(user, "版")').pragmas).toMatchObject([{ text: "版" }]);
  expect(read(String.raw`#pragma comment(user, "\xb0")`).diagnostics[0].message).toContain("not valid gbk");
  expect(() => findPragmas(Buffer.alloc(0), { encoding: "klingon" })).toThrow("no encoding that we know");
});
