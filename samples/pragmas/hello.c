/* All eight kinds of #pragma comment. It needs a library that no command line names:
 *
 *     objcomment cc gcc hello.c -o hello
 */
#include "version.h"

#ifdef _WIN32
#pragma comment(lib, "ws2_32.lib")
unsigned short __stdcall htons(unsigned short);
static int library_works(void) { return htons(0x0102) == 0x0201; }
#else
#pragma comment(lib, "m")
double cbrt(double);
static volatile double cube = 27;
static int library_works(void) { return (int)(cbrt(cube) + 0.5) == 3; }
#endif

#if defined _WIN32 && !defined _WIN64
#pragma comment(linker, "/EXPORT:_hello_answer")
#else
#pragma comment(linker, "/EXPORT:hello_answer")
#endif

#pragma comment(exestr, "hello " VERSION)
#pragma comment(user, "Compiled on " __DATE__ " at " __TIME__)
#pragma comment(copyright, "Copyright © Example")
#pragma comment(compiler)
#pragma comment(date)
#pragma comment(timestamp)

int puts(const char *);
int hello_answer(void);

int hello_answer(void) { return 42; }

int main(void) {
  puts(library_works() ? "hello " VERSION : "the library is broken");
  return 0;
}
