// Hard cases, each with the libraries that it names. clang judges the same table.
const PRELUDE = `#define S(...) #__VA_ARGS__
#define X(...) S(__VA_ARGS__)
#define CAT(a, b) a##b
#define EMPTY
`;
const lib = (text) => `#pragma comment(lib, ${text})\n`;
const when = (condition) => `#if ${condition}\n${lib('"yes"')}#else\n${lib('"no"')}#endif\n`;
const r = String.raw;

const CASES = {
  "adjacent literals": [lib('"a" "b"  /* c */ "d"'), "abd"],
  escapes: [lib(r`"\x41\102\u00e9\U0001F600\?\'\\z"`), "ABé😀?'\\z"],
  "escapes end with their literal": [lib(r`"\x41" "1" "\1011"`), "A1A1"],
  "escaped UTF-8": [lib(r`"\xc3" "\xa9"`), "é"],
  "raw string": [lib(r`R"x(a\n)b//c)x"`), r`a\n)b//c`],
  splices: ['#pra\\\ngma com\\  \nment(lib, "a\\\nb")\n', "ab"],
  "comments in a directive": ['/* a\n */ # /**/ pragma /* b\n */ comment(lib, "a") // "b"\n', "a"],
  "no pragma in comments or literals": [
    `/*\n${lib('"a"')}*/\n// \\\n${lib('"b"')}const char *s = R"(\n${lib('"c"')})", *t = "_Pragma(\\"comment(lib)\\")";\n`,
  ],
  "quotes and comment signs": [`char a = '"'; int b = 1'000; const char *c = "/*";\n${lib('"a"')}/* */`, "a"],
  digraphs: ["%:define D(a, b) %:a %:b\n%:pragma comment(lib, D(x, y))\n", "xy"],
  "two-step stringize": [`#define V 1.2.3\n${lib('X(V) "-" S(V)')}`, "1.2.3-V"],
  "stringize keeps one space": [lib("S(  a   +/**/b  (c,d) )"), "a + b (c,d)"],
  "space around empty macros": [`#define W(x) [ x]\n${lib("X(a EMPTY+EMPTY b W() W(1))")}`, "a + b [ ] [ 1]"],
  "space before an empty last argument": [`#define W(x) a x\n${lib("X([W()])")}`, "[a ]"],
  "stringize escapes": [lib(r`S('\\' '\n')`), r`'\\' '\n'`],
  "paste then rescan": [`#define AB "ab"\n#define A no\n${lib("CAT(A, B)")}`, "ab"],
  placemarkers: [`#define T(a, b, c) a##b##c\n${lib("X(T(1,,3)T(,,)T(,5,)T(,,6))")}`, "1356"],
  "pasted signs and numbers": [lib("X(CAT(<,<=) CAT(1e,+) CAT(.,5))"), "<<= 1e+ .5"],
  "hash hash": [`#define HH # ## #\n#define J(a, b) X(a HH b)\n${lib("J(x, y)")}`, "x ## y"],
  "self reference": [`#define a a b\n#define b a c\n${lib("X(a b)")}`, "a a c a b c"],
  "painted in an argument": [`#define I(x) x\n#define z z[0]\n${lib("X(I(I(z)) I(I)(1))")}`, "z[0] I(1)"],
  "call completed by later text": [`#define f(a) a*g\n#define g(a) f(a)\n${lib("X(f(2)(9))")}`, "2*9*g"],
  "the standard's example": [
    `#define x 2\n#define f(a) f(x * (a))\n#define g f\n#define z z[0]\n#define t(a) a\n` +
      lib("X(f(y+1) + f(f(z)) % t(t(g)(0) + t)(1))"),
    "f(2 * (y+1)) + f(2 * (f(2 * (z[0])))) % f(2 * (0)) + t(1)",
  ],
  "deferred call": [`#define D(m) m EMPTY\n#define E(x) x\n#define A() 1\n#define B D(A)()\n${lib("X(E(B))")}`, "1"],
  "name with no call": [`#define F(x) x\n${lib("X(F + F (1))")}`, "F + 1"],
  "space before the parameters": [`#define F (x) x\n${lib("X(F(1))")}`, "(x) x(1)"],
  "counting arguments": [
    `#define N_(a, b, c, n, ...) n\n#define N(...) N_(__VA_ARGS__, 3, 2, 1, 0)\n${lib("X(N(a) N((a,b),c) N(,,))")}`,
    "1 2 3",
  ],
  __VA_OPT__: [
    `#define G(a, ...) a##__VA_OPT__(b)##c\n` +
      `#define H(...) #__VA_OPT__(h  __VA_ARGS__)\n${lib("X(G(a) G(a,1) G(a,EMPTY)) H() H(1)")}`,
    "ac abc ach 1",
  ],
  "GNU comma and named arguments": [`#define F(a, r...) (a, ## r)\n${lib("X(F(1) F(1,2,3))")}`, "(1) (1,2,3)"],
  "the kind and commas from macros": ['#define BOTH lib, "a"\n#pragma comment(BOTH)\n', "a"],
  _Pragma: [r`_Pragma("comment(lib, \"a\\\\b\")")`, "a\\b"],
  "_Pragma from macros": [
    '#define P(x) _Pragma(#x)\n#define L(n) P(comment(lib, #n))\nL(a) int x; L(\nb\n)\n_Pragma(X(comment(lib, "c")))',
    ...["a", "b", "c"],
  ],
  "_Pragma in an argument that is dropped": ['#define NO(x)\nNO(_Pragma("comment(lib, \\"a\\")"))'],
  "pasted _Pragma": ['CAT(_Pra, gma)("comment(lib, \\"a\\")")', "a"],
  __pragma: ['#define L(n) __pragma(comment(lib, n "x"))\nL("a") __pragma(warning(disable: 1))', "ax"],
  "directives among arguments": [
    '#define P(x) __pragma(comment(lib, x))\nP(\n#ifdef NO\n"a"\n#else\n"b"\n#endif\n)',
    "b",
  ],
  "push and pop": [
    `#define N "a"\n#pragma push_macro("N")\n#undef N\n#define N "b"\n${lib("N")}#pragma pop_macro("N")\n${lib("N")}`,
    ...["b", "a"],
  ],
  "#line": [`#line 70 "dir/x.y"\n\n${lib("__FILE__ X(__LINE__) __FILE_NAME__")}`, "dir/x.y71x.y"],
  __COUNTER__: [`#define TWICE(x) x x\n${lib("X(TWICE(__COUNTER__) __COUNTER__)")}`, "0 0 1"],
  "branches not taken": [
    `#if 0\ndon't\n#if 1/0\n#else\n${lib('"a"')}#endif\n#elifdef NO\n#elifndef NO\n${lib('"b"')}#elif 1/0\n#endif\n`,
    "b",
  ],
};

const TRUE_CONDITIONS = r`-1 > 0u
  (1 ? -1 : 0u) > 0
  0xffffffffffffffff == -1 && 0x7fffffffffffffff > 0 && 18446744073709551615u / 2 == 9223372036854775807
  -7 / 2 == -3 && -7 % 2 == -1 && -8 >> 1 == -4 && 1 << 62 > 0 && (-1 >> 1u) < 0
  010 == 8 && 0b11 == 3 && 1'000LL == 1000ul
  2 + 3 * 4 == 14 && (1 | 2 ^ 3 & 4) == 3 && 1 < 2 == 1 && ~0 == -1 && !!5 == 1 && 8 - 4 - 2 == 2
  (0 ? 1 : 0 ? 2 : 3) == 3 && (1 || 1 / 0) && !(0 && 1 % 0) && (1 ? 1 : 1 / 0)
  'a' == 97 && '\n' == 10 && '\377' < 0 && 'ab' == 24930 && L'\x100' == 256 && U'é' == 0xe9
  defined CAT && defined(EMPTY) && !defined NO && NO == 0 && CAT(1, 2) == 12 && EMPTY 1
  true and not false
  defined __has_include && !__has_include("no such.h") && !__has_include(<no/such.h>) && !__has_builtin(no_such)`;
for (const condition of TRUE_CONDITIONS.split(/\n\s*/)) {
  CASES[`#if ${condition}`] = [when(condition) + when(`!(${condition})`), "yes", "no"];
}

export const MACRO_CASES = Object.entries(CASES).map(([name, [source, ...libraries]]) => ({
  name,
  source: `${PRELUDE}${source}\n`,
  libraries,
}));
