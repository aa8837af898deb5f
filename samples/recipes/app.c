#include <stdio.h>

int main(void) { return puts("app ran") < 0; }
