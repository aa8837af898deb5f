#!/bin/sh
# Rebuilds the seeds with CodeView, a /GL object's sections, and a DLL that has every other trace of its origin.
set -eu
cd "$(dirname "$0")"
export PATH="/usr/lib/llvm-19/bin:$PATH"
target=--target=x86_64-pc-windows-msvc
echo 'int f(void) { return 1; }' | clang $target -mno-incremental-linker-compatible -x c -c - -o codeview.obj \
  -g -gcodeview -gno-codeview-command-line -fdebug-compilation-dir=.

clang $target -mno-incremental-linker-compatible -x assembler -c - -o inner.tmp <<'END'
.section ".cil$fg","dr"
.long 2
.asciz "-typedil", "-MD"
.section ".cil$gl","dr"
.byte 10, 0, 0, 2
.asciz "\4uuid.lib", "\n/FAILIFMISMATCH:\"a=1\""
END
node -e '
const inner = fs.readFileSync("inner.tmp");
const header = Buffer.from("0000ffff010064860000000038feb30ca5d9ab4dac9bd6b6222653c200000000", "hex");
header.writeUInt32LE(inner.length, 28);
fs.writeFileSync("gl.obj", Buffer.concat([header, inner]));'

clang $target -x assembler -c - -o origins.tmp <<'END'
.text
.globl f
f: leaq own(%rip), %rax
ret
.section .rdata,"dr"
own: .asciz "GCC: (GNU) 1.0"
.section ".rdata$zzz","dr"
.asciz "GCC: (GNU) 12.2.0", "GCC: (GNU) 12.2.0"
.section .pkgnote,"dr"
.asciz "{\"name\":\"origins\",\"version\":\"1.0\"}"
.data
.quad f
END
lld-link /dll /noentry /noimplib /brepro /debug /pdbaltpath:origins.pdb /manifest:embed /export:f /export:g=other.g \
  /out:origins.exe origins.tmp
rm inner.tmp origins.tmp origins.pdb
