// Library names as each platform spells them.
import type { CommentRecord, Format } from "../records/model.js";

/** Whose rules find a library. Windows, which includes OMF, ignores letter case. */
export type Platform = "windows" | "elf";

export function formatPlatform(format: Format): Platform | undefined {
  if (format === "elf") return "elf";
  return format === "coff" || format === "pe" || format === "omf" || format === "omf-library" ? "windows" : undefined;
}

/** Bitcode serves both platforms, and spells a request as the target's objects would. */
export function recordPlatform(format: Format, record: CommentRecord): Platform {
  return formatPlatform(format) ?? (/^[/-]defaultlib:/i.test(record.raw.replaceAll('"', "")) ? "windows" : "elf");
}

/** What follows the last slash of either kind. */
export function baseName(path: string): string {
  return path.slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1);
}

/** The base name without a library's extension or version: `libz.so.1` gives `libz`. */
export function stem(name: string): string {
  return baseName(name).replace(/\.(lib|dll\.a|dll|a|drv|sys|exe|so(\.[\d.]{1,40})?)$/i, "");
}

/** Equal for two spellings of one library. */
export function libraryKey(name: string, platform: Platform): string {
  return platform === "elf" ? name : name.toLowerCase().replace(/\.lib$/, "");
}

/** The ways in which a policy may name a library. */
export function spellings(name: string, platform: Platform): string[] {
  const base = baseName(name);
  const short = stem(name);
  const bare = short === base;
  if (platform === "windows" && !/\.a$/i.test(base)) return [name, base, short, ...(bare ? [`${base}.lib`] : [])];
  const prefixed = bare ? [`lib${base}`, `lib${base}.so`, `lib${base}.a`] : [short.replace(/^lib/, "")];
  return [name, base, short, ...prefixed];
}

/** Why a path leaves the library folders, if it does. */
export function unsafePath(name: string): "a network" | "an absolute" | "a .." | undefined {
  if (/^([\\/]{2}|\\\?\?\\)/.test(name)) return "a network";
  if (/^([\\/]|[A-Za-z]:)/.test(name)) return "an absolute";
  return /(^|[\\/])\.\.([\\/]|$)/.test(name) ? "a .." : undefined;
}
