// Small programs for the tests to build, and views of a binary through tools that we did not write.
import { readFileSync } from "node:fs";
import { inspect } from "../../src/index.js";
import { sample } from "./tools.js";

export const MINGW = "x86_64-w64-mingw32-gcc";
export const MSVC = "--target=x86_64-pc-windows-msvc";

export const sampleBytes = (path) => readFileSync(sample(path));

/** The records of a file and its members, as `kind text`. */
export const listed = (input, ...kinds) =>
  inspect(input, { kinds: kinds.length > 0 ? kinds : undefined }).flatMap(({ records }) =>
    records.map(({ kind, text }) => `${kind} ${text}`),
  );

/** One record of each text kind, as flags. */
export const TEXT_FLAGS = [
  ["--exestr", "@(#)EXESTR-TEXT"],
  ["--user", "USER-TEXT"],
  ["--compiler", "COMPILER-TEXT"],
  ["--copyright", "COPYRIGHT-TEXT"],
  ["--date", "--timestamp"],
].flat();

/** Prints which of the texts in TEXT_FLAGS it has in memory. It spells them backwards, so as not to find itself. */
export const SCANNER = String.raw`
#define _GNU_SOURCE
#include <stdio.h>
#include <string.h>
static void scan(const char *start, size_t size) {
  static const char *const wanted[] = {"TXET-THGIRYPOC", "TXET-RTSEXE"};
  for (int w = 0; w < 2; w++) {
    size_t n = strlen(wanted[w]);
    for (size_t at = 0; at + n <= size; at++) {
      size_t i = 0;
      while (i < n && start[at + i] == ((const volatile char *)wanted[w])[n - 1 - i]) i++;
      if (i == n) { puts(w ? "exestr" : "copyright"); break; }
    }
  }
}
#ifdef _WIN32
#include <windows.h>
static void scan_image(void) {
  char *base = (char *)GetModuleHandleA(0);
  IMAGE_NT_HEADERS *nt = (IMAGE_NT_HEADERS *)(base + ((IMAGE_DOS_HEADER *)base)->e_lfanew);
  IMAGE_SECTION_HEADER *section = IMAGE_FIRST_SECTION(nt);
  for (int i = 0; i < nt->FileHeader.NumberOfSections; i++)
    if (!(section[i].Characteristics & IMAGE_SCN_MEM_DISCARDABLE)) scan(base + section[i].VirtualAddress, section[i].Misc.VirtualSize);
}
#else
#include <link.h>
static int visit(struct dl_phdr_info *info, size_t size, void *data) {
  for (int i = 0; i < info->dlpi_phnum; i++)
    if (info->dlpi_phdr[i].p_type == PT_LOAD) scan((const char *)(info->dlpi_addr + info->dlpi_phdr[i].p_vaddr), info->dlpi_phdr[i].p_memsz);
  return 1;
}
static void scan_image(void) { dl_iterate_phdr(visit, 0); }
#endif
`.replace("#define _GNU_SOURCE", "#ifndef _GNU_SOURCE\n#define _GNU_SOURCE\n#endif");

export const SCANNER_MAIN = `${SCANNER}\nint main(void) { scan_image(); puts("ran"); return 0; }`;

/** Two C++ files that share a template, an inline variable and an exception. */
export const CXX_PROGRAM = {
  "shared.h": `template <class T> __attribute__((noinline)) T twice(T x) { return x + x; }
inline int &counter() { static int n; return n; }
int other(int);`,
  "other.cpp": `#include "shared.h"
int unused() { return 7; }
int other(int x) { counter()++; if (x > 1) throw twice(x); return twice(x); }`,
  "main.cpp": `${SCANNER}
#include "shared.h"
int main() {
  scan_image();
  counter()++;
  try { other(21); } catch (int n) { printf("%d %d %d\\n", n, twice(2), counter()); }
}`,
};

export const lines = (text) => text.split(/\r?\n/).filter(Boolean);

const OURS =
  /^(\.drectve|\.exestr|\.copyrt|\.objcmt|\.xdata\$objcomment|\.gcc_except_table|\.comment|\.deplibs|\.linker-options|\.note\.objcomment|\.note\.package|\.objcomment(\.ehdr)?|\.shstrtab|\.strtab|\.rdata\$zzz|\.chks64|\.init)$/;

/** What llvm-readobj sees of every section, symbol and relocation but those that hold records, without file offsets. */
export function foreignParts(space, path) {
  const flags = ["--sections", "--section-data", "--section-relocations", "--symbols", "--dyn-symbols"];
  const { status, stdout, stderr } = space.attempt("llvm-readobj", [...flags, path]);
  if (status !== 0 || stderr !== "") throw new Error(`llvm-readobj ${path}: ${stderr}`);
  return stdout
    .split(/^ {2}(?=(?:Section|Symbol) \{)|^\]\n/m)
    .filter((block) => /^(Section|Symbol) \{/.test(block) && !OURS.test(/Name: (\S*)/.exec(block)[1]))
    .filter((block) => !/^Section \{\n *Index: 0\n/.test(block))
    .map((block) => block.replace(/^ *(PointerTo\w+|Offset): .*\n/gm, ""));
}

export * from "./builders.js";

/** The flags of `add` for a full stamp. */
export const stampFlags = (version) =>
  `--exestr @(#)EXESTR-TEXT --copyright COPYRIGHT-TEXT --app-name app --app-version ${version}`.split(" ");
