// Writes a C project for `make`: sources of loops, branches and table look-ups, as in a compression library, which
// share a header. One source has the project's pragmas.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export const COPYRIGHT = "(c) Example benchmark";

const numbered = (count, make) => Array.from({ length: count }, (_, index) => make(index));

const HEADER = `#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
struct state { unsigned char window[4096]; uint16_t head[256]; uint32_t counts[32], bits, sum; size_t size; };
`;

/** The constants differ from one function to the next, so that the compiler cannot merge any two. */
function step(name, seed) {
  return `uint32_t ${name}(struct state *s) {
  size_t at = 0;
  memset(s->head, 0, sizeof s->head);
  while (at + ${4 + (seed % 5)} < s->size) {
    unsigned hash = (s->window[at] * ${31 + 2 * seed}u ^ s->window[at + 1] << ${1 + (seed % 4)}) & 255;
    size_t earlier = s->head[hash], length = 0;
    s->head[hash] = (uint16_t)at;
    while (earlier < at && at + length < s->size && length < ${64 + seed}) {
      if (s->window[earlier + length] != s->window[at + length]) break;
      length++;
    }
    switch (length < 4 ? length : 4) {
    case 0: s->bits += 9; s->sum += s->window[at] * ${seed + 3}u; break;
    case 1: s->bits += 8; s->sum ^= hash << ${seed % 13}; break;
    case 2: s->bits += 11; s->sum = s->sum % ${65521 - seed}u + 1; break;
    case 3: s->bits += 13; s->counts[hash & 31] += ${seed + 1}; break;
    default:
      for (size_t distance = at - earlier; distance > 0; distance >>= 1) s->bits++;
      s->counts[length & 31]++;
    }
    at += length > 2 ? length : 1;
  }
  for (int code = 1; code < 32; code++) {
    if (s->counts[code] > s->counts[code - 1]) s->sum += s->counts[code] / ${seed + 7}u;
  }
  if (s->bits == 0) fprintf(stderr, "${name}: no input\\n");
  return s->sum;
}
`;
}

function main(names) {
  return `#include <math.h>
#include "project.h"
#pragma comment(lib, "m")
#pragma comment(copyright, "${COPYRIGHT}")
int main(void) {
  static struct state s = {.size = sizeof s.window};
  for (size_t at = 0; at < s.size; at++) s.window[at] = (unsigned char)(at * at >> 7);
${names.map((name) => `  ${name}(&s);`).join("\n")}
  printf("%u %f\\n", s.sum, log(s.bits));
  return 0;
}
`;
}

/** `sources` counts those besides main.c, and `functions` those in each. */
export function writeProject(folder, { sources, functions }) {
  mkdirSync(folder);
  const write = (name, text) => writeFileSync(join(folder, name), text);
  const namesBySource = numbered(sources, (source) => numbered(functions, (index) => `step_${source}_${index}`));
  const names = namesBySource.flat();
  write("project.h", HEADER + names.map((name) => `uint32_t ${name}(struct state *);\n`).join(""));
  namesBySource.forEach((own, source) => {
    write(`part${source}.c`, `#include "project.h"\n${own.map((name) => step(name, names.indexOf(name))).join("")}`);
  });
  write("main.c", main(names));
  const objects = ["main.o", ...numbered(sources, (source) => `part${source}.o`)].join(" ");
  write("Makefile", `CFLAGS = -O2\napp: ${objects}\n\t$(CC) $^ $(LDLIBS) -o $@\n`);
}
