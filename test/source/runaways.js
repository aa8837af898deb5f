// Sources that pass a limit, as `[files, the limit's words]`. The tests check the error, the benchmark its cost.
const lines = (count, line) => Array.from({ length: count }, (_, index) => line(index)).join("\n") + "\n";
const doubling = (levels) => `#define A0 x\n${lines(levels, (n) => `#define A${n + 1} A${n} A${n}`)}`;
const nested = (name, depth) => `${`${name}(`.repeat(depth)}x${")".repeat(depth)}`;
const one = (source, limit) => [{ "a.c": source }, limit];

export const RUNAWAYS = {
  "an include cycle": one('#include "a.c"\n#include "a.c"\n', "200 levels of #include"),
  "headers that double": [
    Object.fromEntries(
      Array.from({ length: 40 }, (_, n) => [n ? `${n}.h` : "a.c", `#include "${n + 1}.h"\n`.repeat(2)]),
    ),
    "header look-ups",
  ],
  "a header read again and again": [
    { "a.c": '#include "b.h"\n'.repeat(1000), "b.h": "int x;\n".repeat(10_000) },
    "read more than once",
  ],
  "macros that double": one(`${doubling(60)}A60`, "tokens in one directive or macro expansion"),
  "many large expansions": one(`${doubling(15)}${"A15\n".repeat(1000)}`, "tokens in all macro expansions"),
  "arguments that double": one(`#define D(x) x x\n${nested("D", 60)}`, "tokens in one"),
  "a name that doubles": one(`#define C(x) x##x\n#define D(x) C(x)\n${nested("D", 60)}`, "tokens in one"),
  "a string that doubles": one(`#define S(x) #x\n#define D(x) S(x)\n${nested("D", 60)}`, "tokens in one"),
  "deep arguments": one(`#define I(x) x\n${nested("I", 300)}`, "200 levels of macro arguments"),
  "a deep expression": one(`#if ${"(-".repeat(50_000)}`, "200 levels of macro arguments or of an expression"),
  "deep #if": one("#if 1\n".repeat(2000), "1000 levels of #if"),
  "many records": one("#pragma comment(date)\n".repeat(10_001), "10000 records"),
  "many definitions": one(
    lines(300_001, (n) => `#define A${n}`),
    "macro definitions",
  ),
  "many warnings": one("#odd\n".repeat(30_000), "20000 diagnostics"),
  "long expressions": one(`#if ${"1+".repeat(50_000)}1\n#endif\n`.repeat(20), "tokens in all"),
  "much legacy text": one(Buffer.alloc(3 << 20, 0x85), "not Unicode"),
  "many splices": one("\\\n".repeat(600_000), "line splices"),
  "a huge file": one(" ".repeat((16 << 20) + 1), "bytes in one file"),
};
