/* A program with no C library, so that the samples hold no code but their own. */
#pragma comment(lib, "greet")

int greet(void);

#ifdef _WIN32
#pragma comment(lib, "kernel32")
#pragma comment(linker, "/EXPORT:start")
__declspec(dllimport) void ExitProcess(unsigned status);
void start(void) { ExitProcess(greet()); }
#else
void _start(void) { __asm__ volatile("syscall" : : "a"(60), "D"(greet())); }
#endif
