/** An absolute path. What may precede it keeps out URLs and relative paths, and lets in `-I/home` and `file://`. */
const ABSOLUTE_PATH =
  /(?<=^|[\s"'(<[=,;@]|\(#\)|\s-[ILB]|file:\/\/|[\w-]:(?!\/\/))(?:[A-Za-z]:[\\/]|\\\\|\/)[^\s"'<>|)\],;]+/g;

const HOME = /^(?:[a-z]:|\/mnt\/[a-z]|\/cygdrive\/[a-z]|\/[a-z]|\/usr|\/var|\/export)?\/(?:home|users)\/[^/]|^\/root\//;
const WINDOWS_XP_HOME = /[a-z]:[\\/]documents and settings[\\/][^\s"']+/i;
/** Folders that mean a build wherever they stand in a path. */
const BUILD_FOLDER =
  /\/(?:_?builds?(?:dir|bot|root|agent|[-_][^/]{0,40})?|jenkins|workspaces?|_work|__w|gitlab-runner|te?mp)\//;
/** Folders that mean one only at the top: `/usr/src` is the system's. */
const BUILD_ROOT = /^(?:[a-z]:\/(?:a|b|dev|git|repos?|code|users)|(?:[a-z]:)?\/(?:src|sources?|work|projects?))\//;

/** The first path in `text` that lies in someone's home or build folder. */
export function findBuildPath(text: string): string | undefined {
  if (!text.includes("/") && !text.includes("\\")) return undefined;
  for (const [path] of text.matchAll(ABSOLUTE_PATH)) {
    // JSON, as in a package note, doubles each backslash.
    const plain = path.toLowerCase().replace(/[\\/]+/g, "/");
    if (HOME.test(plain) || BUILD_FOLDER.test(plain) || BUILD_ROOT.test(plain)) return path;
  }
  return WINDOWS_XP_HOME.exec(text)?.[0];
}
