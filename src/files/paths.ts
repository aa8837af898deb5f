// Small questions about paths, which need no file to be opened.
import { realpathSync, statSync, type BigIntStats } from "node:fs";
import { basename, join } from "node:path";

export const IS_WINDOWS = process.platform === "win32";

/** Whether `path` names a regular file. A path that cannot be looked at does not. */
export function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
  } catch {
    return false;
  }
}

/** Unlike join(), this leaves `..` for the system to follow, which differs after a link. */
export function inFolder(folder: string, name: string): string {
  return folder === "." || folder === "" ? name : `${folder.replace(/\/$/, "")}/${name}`;
}

/**
 * What tells a file from every other, or undefined on a file system that does not number its files. The numbers have
 * 64 bits, and on Windows the high ones are in use, so two files may round to the same double.
 */
export function fileIdentity({ dev, ino }: BigIntStats): string | undefined {
  return ino === 0n ? undefined : `${dev}:${ino}`;
}

function identityOfPath(path: string): string | undefined {
  try {
    return fileIdentity(statSync(path, { bigint: true })) ?? realpathSync.native(path);
  } catch {
    return undefined;
  }
}

/** Whether two paths lead to one file or folder. A path that cannot be looked at leads to none. */
export function namesSameFile(first: string, second: string): boolean {
  const identity = identityOfPath(first);
  return identity !== undefined && identity === identityOfPath(second);
}

const WINDOWS_DEVICE = /^(nul|con|prn|aux|com[1-9]|lpt[1-9])[ .:]*$/i;

/**
 * If `path` names a device of Windows, such as `NUL`, the path by which Node can open that. Given the bare name, Node
 * would make a real file, which other programs can neither read nor delete.
 */
export function windowsDevice(path: string): string | undefined {
  if (!IS_WINDOWS) return undefined;
  const name = WINDOWS_DEVICE.exec(path.startsWith("\\\\.\\") ? path.slice(4) : basename(path))?.[1];
  return name === undefined ? undefined : `\\\\.\\${name}`;
}

/** The full path of one of Windows' own programs. A bare name would be looked for in the current folder first. */
export function windowsProgram(name: string): string {
  return join(process.env.SystemRoot ?? "C:\\Windows", "System32", name);
}
