#define STR(x) #x
#define XSTR(...) STR(__VA_ARGS__)
#define JOIN(a, b) a##b
#define LIB(name, ...) _Pragma(XSTR(comment(lib, name __VA_OPT__(".lib"))))
#if defined(A) || (1 << 3) * 2 > '\x01' ? __has_include("a.h") : -1u / 2
LIB("a", 1)
#elif JOIN(1, 0) == 10
__pragma(comment(linker, "/EXPORT:f" R"x( /INCLUDE:g)x"))
#else
#pragma comment(user, "on " __DATE__ " \u00e9\101" /* c */ \
  __FILE__ XSTR(__LINE__))
#endif
#line 7 "b.c"
#pragma push_macro("STR")
#undef STR
#pragma pop_macro("STR")
#pragma message("m" STR(x))
#pragma comment(timestamp)
