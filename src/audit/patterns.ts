// The patterns of a policy: `*` and `?`, in any letter case, with either kind of slash.

const fold = (text: string): string => text.toLowerCase().replaceAll("\\", "/");

/** Only the last `*` is ever retried, so text from a binary cannot make this slow, as it could a RegExp. */
export function matches(pattern: string, text: string): boolean {
  const [wanted, given] = [fold(pattern), fold(text)];
  let [p, t, star, resume] = [0, 0, -1, 0];
  while (t < given.length) {
    if (wanted[p] === "*") [star, resume] = [++p, t];
    else if (wanted[p] === "?" || wanted[p] === given[t]) [p, t] = [p + 1, t + 1];
    else if (star >= 0) [p, t] = [star, ++resume];
    else return false;
  }
  return /^\**$/.test(wanted.slice(p));
}

/** Whether `path` ends in the pattern, so that a policy holds wherever the tree is unpacked. No pattern matches all. */
export function matchesPath(pattern: string | undefined, path: string | null): boolean {
  if (pattern === undefined) return true;
  return path !== null && matches(`*/${pattern.replace(/^\.?[\\/]/, "")}`, `/${path}`);
}
