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
    let at = 0;
    let index = 0;
    /** Where the pattern and the text go on after the last `*`, if there has been one. */
    let retry: { at: number; index: number } | undefined;
    while (index < chars.length) {
      const element = elements[at];
      if (element === "*") {
        at++;
        retry = { at, index };
      } else if (element?.(chars[index] as string)) {
        at++;
        index++;
      } else if (retry) {
        retry.index++;
        at = retry.at;
        index = retry.index;
      } else {
        return false;
      }
    }
    return elements.slice(at).every((element) => element === "*");
  };
}
