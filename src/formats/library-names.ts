// What the names of libraries have in common on every platform.

/** What follows the last slash of either kind. */
export function baseName(path: string): string {
  return path.slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1);
}

/** The base name without a library's extension or version: `libz.so.1` gives `libz`. */
export function stem(name: string): string {
  return baseName(name).replace(/\.(lib|dll\.a|dll|a|drv|sys|exe|so(\.[\d.]{1,40})?)$/i, "");
}

/** auditwheel adds 8 hexadecimal digits, Rust 16 and delvewheel 32. A copy that is repaired again gains more. */
const ADDED_HASH = /(?:-(?:[0-9a-f]{8}|[0-9a-f]{16}|[0-9a-f]{32})){1,4}(?=\.)/i;

/** A name or path without the hash in its last part: `libcrypto-1a2b3c4d.so.3` gives `libcrypto.so.3`. */
export function withoutHash(path: string): string {
  const name = baseName(path);
  return path.slice(0, path.length - name.length) + name.replace(ADDED_HASH, "");
}

/** The spellings of a name that follows the Unix custom, in which `z` stands for `libz.so` and `libz.a`. */
export function unixSpellings(name: string, short: string, extensions: readonly string[]): string[] {
  const base = baseName(name);
  if (short !== base) return [name, base, short, short.replace(/^lib/, "")];
  return [name, base, `lib${base}`, ...extensions.map((extension) => `lib${base}${extension}`)];
}

/** No library of a system has a longer name, and a pattern is spared the long ones of a damaged file. */
const LONGEST_LISTED_NAME = 100;

/**
 * A test for the names in a list: `words` are set apart by white space, and each of `patterns` matches a whole name.
 * The list is prepared when it is first asked, because every command loads the platforms and few ask.
 */
export function nameList(words: string, patterns: readonly RegExp[] = []): (name: string) => boolean {
  let names: Set<string> | undefined;
  let anyPattern: RegExp | undefined;
  return (name) => {
    if (name === "" || name.length > LONGEST_LISTED_NAME) return false;
    names ??= new Set(words.split(/\s+/));
    anyPattern ??= new RegExp(`^(${patterns.map((pattern) => pattern.source).join("|")})$`);
    return names.has(name) || anyPattern.test(name);
  };
}
