/** One element of a pattern: `*`, or a test of one character. */
type Element = "*" | ((char: string) => boolean);

function parse(pattern: string): Element[] {
  return Array.from(pattern.matchAll(/\[([!^]?)(\]?[^\]]*)\]|./gsu), ([text, negated, set]): Element => {
    if (text === "*") return text;
    if (!set) return (char) => text === "?" || char === text;
    const ranges = Array.from(set.matchAll(/(.)(?:-(.))?/gsu), ([, low = "", high = low]) => [low, high] as const);
    return (char) => ranges.some(([low, high]) => char >= low && char <= high) !== (negated !== "");
  });
}

/**
 * A test for a shell pattern with `*`, `?` and `[a-z]`, in any letter case. A backslash is itself, as in a Windows
 * path. Only the last `*` is ever retried, so text from a binary cannot make this slow, as it could a RegExp.
 */
export function glob(pattern: string): (text: string) => boolean {
  const elements = parse(pattern.toLowerCase());
  return (text) => {
    const chars = [...text.toLowerCase()];
    let [at, star, resume] = [0, -1, 0];
    for (let index = 0; index < chars.length;) {
      const element = elements[at];
      if (element === "*") [star, resume] = [++at, index];
      else if (element?.(chars[index] as string)) [at, index] = [at + 1, index + 1];
      else if (star >= 0) [at, index] = [star, ++resume];
      else return false;
    }
    return elements.slice(at).every((element) => element === "*");
  };
}
