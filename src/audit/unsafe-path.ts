/** On Windows, even to look at such a path sends the user's credentials to the host that it names. */
export function isNetworkPath(name: string): boolean {
  return /^([\\/]{2}|\\\?\?\\)/.test(name);
}

/** Why a library's name leads out of the folders that are searched, if it does. The words go into a message. */
export function unsafePath(name: string): "a network" | "an absolute" | "a .." | undefined {
  if (isNetworkPath(name)) return "a network";
  if (/^([\\/]|[A-Za-z]:)/.test(name)) return "an absolute";
  return /(^|[\\/])\.\.([\\/]|$)/.test(name) ? "a .." : undefined;
}
