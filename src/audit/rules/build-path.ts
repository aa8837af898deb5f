// Finds the folders of the machine that built a file, which a release should not give away or depend on.
import type { CommentRecord } from "../../records/model.js";
import { PDB, pdbPath, RPATH, RUNPATH, SONAME } from "../../records/origins.js";
import { withoutRemarks } from "../compilers.js";
import { excerpt, type Findings } from "../findings.js";
import type { Evidence } from "../model.js";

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

function isBuildPath(path: string): boolean {
  // JSON, as in a package note, doubles each backslash.
  const plain = path.toLowerCase().replace(/[\\/]+/g, "/");
  return HOME.test(plain) || BUILD_FOLDER.test(plain) || BUILD_ROOT.test(plain);
}

/** The first path in `text` that lies in someone's home or build folder. */
function findBuildPath(text: string): string | undefined {
  for (const [path] of text.matchAll(ABSOLUTE_PATH)) {
    if (isBuildPath(path)) return path;
  }
  return WINDOWS_XP_HOME.exec(text)?.[0];
}

interface Leak {
  path: string | undefined;
  /** What holds the path, for the message. */
  holder: string;
  advice: string;
}

/** The linker writes where it put the debug file, so any folder there is the build's. `/_/` is .NET's stand-in for it. */
function inDebugFileName(text: string): Leak {
  const path = pdbPath(text);
  const hasFolder = /^([A-Za-z]:)?[\\/]+[^\\/]+[\\/]/.test(path) && !/^\/_\d*\//.test(path);
  return {
    path: hasFolder ? path : undefined,
    holder: "the name of its debug file",
    advice: "Link with /PDBALTPATH:%_PDB%, which leaves only the file's name. For .NET, set PathMap.",
  };
}

function inSearchPath(text: string): Leak {
  return {
    path: text.split(":").find((folder) => folder.startsWith("/") && isBuildPath(`${folder}/`)),
    holder: "its search path",
    advice: "Whoever can create that folder decides what is loaded. Link with a path from $ORIGIN or @loader_path.",
  };
}

/** In `clang version 17.0.6 (/home/conda/llvm 6009708b)`, the folder is where the compiler itself was built. */
function withoutToolchainFolders({ kind, text }: CommentRecord): string {
  if (kind !== "compiler") return text;
  const plain = withoutRemarks(text);
  return /\d\.\d/.test(plain) ? plain : text;
}

function leakIn(record: CommentRecord): Leak {
  if (record.type === PDB) return inDebugFileName(record.text);
  if (record.type === RPATH || record.type === RUNPATH) return inSearchPath(record.text);
  const path = findBuildPath(withoutToolchainFolders(record));
  if (record.type === SONAME) {
    return { path, holder: "its own name", advice: "Link it with a plain -soname, or an -install_name under @rpath." };
  }
  return {
    path,
    holder: `a record of kind ${record.kind}`,
    advice: "Build with relative paths (-ffile-prefix-map, /pathmap), or take the record out with objcomment remove.",
  };
}

export function checkBuildPath(record: CommentRecord, at: Evidence, findings: Findings): void {
  if (!record.text.includes("/") && !record.text.includes("\\")) return;
  const { path, holder, advice } = leakIn(record);
  if (path === undefined) return;
  const topFolders = path.split(/[\\/]+/, 3).join("/");
  findings.add({
    rule: "build-path",
    at,
    message: `${holder} holds the path ${excerpt(path)}`,
    advice,
    fold: `${at.path}\0${holder}\0${topFolders}`,
  });
}
