// Gives each file the shortest chain of files that pulls it in.
import type { AuditedFile } from "./model.js";

/** A chain lists no more files than this: its first, and the nearest ones. */
const LONGEST_CHAIN = 32;

/** Breadth first from the files that nothing uses, and then from the first input of each loop that is left. */
export function traceChains(uses: Map<AuditedFile, AuditedFile[]>): void {
  const reached = new Set<AuditedFile>();
  const spread = (queue: AuditedFile[]): void => {
    for (const file of queue) reached.add(file);
    for (const user of queue) {
      for (const file of uses.get(user) ?? []) {
        if (reached.has(file)) continue;
        reached.add(file);
        file.chain = [...user.chain, user.path];
        if (file.chain.length > LONGEST_CHAIN) file.chain.splice(1, 1);
        queue.push(file);
      }
    }
  };
  const used = new Set([...uses.values()].flat());
  spread([...uses.keys()].filter((file) => !used.has(file)));
  for (const file of uses.keys()) {
    if (!reached.has(file)) spread([file]);
  }
}
