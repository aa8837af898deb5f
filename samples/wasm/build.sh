#!/bin/sh
# Rebuilds the object and the module from hello.c. Needs clang and lld, and `npm ci` to have run.
set -eu
cd "$(dirname "$0")"
export PATH="/usr/lib/llvm-19/bin:$PATH"
clang --target=wasm32 -O1 -c hello.c -o hello.o
node ../../bin/objcomment.js add hello.o --exestr '@(#)hello.c 1.0' --user 'a sample' --copyright '(c) Example'
wasm-ld --no-entry hello.o -o hello.wasm
chmod -x hello.wasm
node ../../bin/objcomment.js add hello.wasm --app-name hello --app-version 1.2.3
