#!/bin/sh
# Rebuilds the binaries in coff/, elf/ and omf/nasm/. Needs clang, lld, llvm and nasm, and `npm ci` to have run.
# omf/README.md says how the objects of Microsoft C and Open Watcom were made.
set -eu
cd "$(dirname "$0")"
export PATH="/usr/lib/llvm-19/bin:$PATH" SOURCE_DATE_EPOCH=1109672889
objcomment() { node ../bin/objcomment.js "$@"; }
trap 'rm -rf scratch' EXIT
mkdir -p coff elf scratch
rm -f coff/* elf/*

for name in hello greet vendor; do
  clang --target=x86_64-pc-windows-msvc -O1 -mno-incremental-linker-compatible -c src/$name.c -o scratch/$name.obj
done
printf 'LIBRARY kernel32.dll\nEXPORTS\nExitProcess\n' > scratch/kernel32.def
(cd scratch &&
  llvm-lib /def:kernel32.def /machine:x64 /out:kernel32.lib &&
  llvm-lib greet.obj /out:greet.lib &&
  llvm-lib greet.obj vendor.obj /out:vendor.lib &&
  cp vendor.lib ../coff)
objcomment add scratch/hello.obj -o coff/hello.obj --exestr '@(#)hello.c 1.0' --user 'a sample' --copyright '(c) Example'
lld-link /Brepro /entry:start /subsystem:console /noimplib /libpath:scratch coff/hello.obj /out:coff/hello.exe
objcomment add coff/hello.exe --app-name hello --app-version 1.2.3 --date

for name in hello greet; do
  clang --target=x86_64-linux-gnu -O1 -c src/$name.c -o scratch/$name.o
done
llvm-ar rcsD elf/libgreet.a scratch/greet.o
objcomment add scratch/hello.o -o elf/hello.o --exestr '@(#)hello.c 1.0' --user 'a sample' --copyright '(c) Example'
ld.lld -Lelf elf/hello.o -o elf/hello
objcomment add elf/hello --app-name hello --app-version 1.2.3 --date

(cd omf/nasm &&
  for source in *.ASM; do nasm -f obj "$source" -o "${source%.ASM}.OBJ"; done)
