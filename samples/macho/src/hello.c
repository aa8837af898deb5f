#ifdef AUTOLINK
#pragma comment(lib, "greet")
#endif

const char *greet(void);

int main(void) { return greet()[0]; }
