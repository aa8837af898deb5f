#!/bin/sh
# Rebuilds the seeds of linked ELF files that lead the writer to each of its layouts. Needs GCC, GNU ld, lld and llvm-mc.
set -eu
cd "$(dirname "$0")"
export PATH="/usr/lib/llvm-19/bin:$PATH"
echo 'extern int environ; int *p = &environ; void _start(void) { ++*p; }' | gcc -x c -Os -fPIC -fno-asynchronous-unwind-tables -c - -o seed.o
link="-z norelro --build-id -z undefs --unresolved-symbols=ignore-all seed.o"
ld $link -pie -z noseparate-code --hash-style=both --package-metadata='{"name":"a"}' -o slide.elf
ld.lld $link -pie --dynamic-linker /lib/ld.so -o last-segment.elf
ld.lld $link -static -o new-page.elf
ld.lld $link -static --image-base=0 --build-id=none -o last-resort.elf
rm seed.o
printf '.section .comment,"MS",@progbits,1\ns: .asciz "a"\n.data\n.quad t+1, u-300\n' | llvm-mc -filetype=obj -triple=x86_64 --crel -o crel.o
