// Offsets in the headers of a PE32+ image, for tests that change one by hand.
export const fileHeader = (file) => file.readUInt32LE(0x3c) + 4;
export const directoryEntry = (file, index) => fileHeader(file) + 20 + 112 + index * 8;
export const tableEnd = (file) =>
  fileHeader(file) + 20 + file.readUInt16LE(fileHeader(file) + 16) + 40 * file.readUInt16LE(fileHeader(file) + 2);

/** Prints the two numbers of a file's version, and each string that the further arguments name, as Windows reads them. */
export const FIELD_READER = String.raw`#include <stdio.h>
#include <windows.h>
int main(int argc, char **argv) {
  static char data[65536];
  char key[99], *text;
  VS_FIXEDFILEINFO *fixed;
  WORD *language;
  UINT size;
  if (!GetFileVersionInfoA(argv[1], 0, sizeof data, data)) return puts("no version") < 0;
  VerQueryValueA(data, "\\", (void **)&fixed, &size);
  printf("%08lx%08lx %08lx%08lx\n", fixed->dwFileVersionMS, fixed->dwFileVersionLS, fixed->dwProductVersionMS, fixed->dwProductVersionLS);
  VerQueryValueA(data, "\\VarFileInfo\\Translation", (void **)&language, &size);
  for (int i = 2; i < argc; i++) {
    sprintf(key, "\\StringFileInfo\\%04x%04x\\%s", language[0], language[1], argv[i]);
    if (VerQueryValueA(data, key, (void **)&text, &size)) printf("%s=%s\n", argv[i], size ? text : "");
  }
}`;
