#!/bin/sh
# Rebuilds the seeds of the shapes that samples/ lacks. Needs clang, lld, llvm and MinGW.
set -eu
cd "$(dirname "$0")"
export PATH="/usr/lib/llvm-19/bin:$PATH"
src=../../../samples/src
clang --target=x86_64-pc-windows-msvc -flto -c $src/vendor.c -o vendor.bc
clang --target=x86_64-linux-gnu -flto=thin -c $src/hello.c -o hello.bc
x86_64-w64-mingw32-gcc -Wa,-mbig-obj -c $src/greet.c -o bigobj.obj
clang --target=powerpc-linux-gnu -fPIC -c $src/greet.c -o powerpc.o
ld.lld -shared -soname libgreet.so --build-id powerpc.o -o shared.elf
ld.lld -shared -z max-page-size=4096 powerpc.o shared.elf --build-id -o needs.elf
llvm-objcopy --strip-sections needs.elf no-sections.elf
rm -f bsd.a
llvm-ar --format=bsd qcD bsd.a powerpc.o
printf 'LIBRARY greet.dll\nEXPORTS\ngreet\n' > greet.def
llvm-lib /machine:x86 /def:greet.def /out:import.lib
rm greet.def
x86_64-w64-mingw32-gcc -nostdlib -Wl,-e,greet,--build-id,--no-insert-timestamp $src/greet.c -o symbols.exe
