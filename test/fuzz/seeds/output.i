# 0 "a.c"
#define __VERSION__ "12.2.0"
# 1 "a.c"
# 1 "system/one.h" 1 3 4
#define S(x) #x
# 1 "system/two.h" 1 3 4
#define T(x) S(x)
#undef GONE
# 3 "system/one.h" 2 3 4
# 2 "a.c" 2
#define N 7
const char *s = R"x(
#pragma comment(date)
)x";
#pragma comment(user, "v" T(N) __FILE__ T(__LINE__))
__pragma(comment(lib,
"m"))
#pragma comment(compiler)
