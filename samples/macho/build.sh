#!/bin/sh
# Rebuilds the binaries in this folder. Needs clang, lld and llvm, and `npm ci` to have run. No Apple SDK is used.
set -eu
cd "$(dirname "$0")"
export PATH="/usr/lib/llvm-19/bin:$PATH" SOURCE_DATE_EPOCH=1109672889 ZERO_AR_DATE=1
objcomment() { node ../../bin/objcomment.js "$@"; }
trap 'rm -rf scratch' EXIT
mkdir -p scratch/arm64 scratch/x86_64

for arch in arm64 x86_64; do
  for name in hello greet; do
    clang --target=$arch-apple-macos11 -O1 -c src/$name.c -o scratch/$arch/$name.o
  done
  objcomment add scratch/$arch/greet.o --exestr '@(#)greet.c 1.0'
  llvm-libtool-darwin -static -D scratch/$arch/greet.o -o scratch/$arch/libgreet.a
done
llvm-lipo -create scratch/*/libgreet.a -output libgreet.a
llvm-lipo -create scratch/*/hello.o -segalign arm64 8 -segalign x86_64 8 -output universal.o

objcomment add scratch/arm64/hello.o -o hello.o --lib greet --exestr '@(#)hello.c 1.0' --copyright '(c) Example'
link() { ld64.lld -arch x86_64 -platform_version macos 11.0 11.0 -no_adhoc_codesign "$@"; }
link -dylib -install_name @rpath/libgreet.dylib -current_version 1.2.3 scratch/x86_64/greet.o -o libgreet.dylib
link -fixup_chains -rpath @executable_path -sectcreate __TEXT __info_plist src/Info.plist \
  scratch/x86_64/hello.o libgreet.dylib -o hello

clang --target=arm64-apple-macos11 -O1 -flto -fms-extensions -DAUTOLINK -c src/hello.c -o hello.bc
# clang has no PowerPC target for Darwin.
yaml2obj src/powerpc.yaml -o powerpc.o
