// A linked file is never edited. A new segment needs room in its header that it often lacks, and changes to its fixups
// and its signature, and after a mistake in either, macOS will not run it. The refusal says how to link the records in.
import { refused } from "../../bytes/errors.js";
import { printableShellQuote } from "../../bytes/shell.js";
import type { Source } from "../../bytes/source.js";
import type { Addition, Change, Writer } from "../change.js";
import { isToolSignature, unsupported } from "./write.js";

const NOT_EDITED = "a linked Mach-O file is not edited, because a wrong edit would keep it from running";
const VERSION_IN_PLIST = "only an Info.plist (-sectcreate __TEXT __info_plist FILE) holds a version as more than text";
const OUTPUT = "records.o";

function flagsFor({ kind, text }: Addition, path: string): string[] {
  if (kind === "date") return ["--date"];
  if (kind === "timestamp") return ["--timestamp", "--source", path];
  return [`--${kind}`, text];
}

/** `--like` gives the object the file's machine and platform, or one slice for each of a universal file's. */
function emitCommand({ path, wanted }: Change): string {
  const flags = wanted.flatMap((addition) => flagsFor(addition, path));
  return ["objcomment", "emit", "--like", path, ...flags, "-o", OUTPUT].map(printableShellQuote).join(" ");
}

/** A version is asked for as an `exestr` too, so `wanted` has all of it but its further fields. */
function refuse(_source: Source, change: Change): never {
  const parts = [NOT_EDITED];
  if (change.app) parts.push(VERSION_IN_PLIST);
  if (change.wanted.length > 0) parts.push(`link it again with the object from: ${emitCommand(change)}`);
  else if (change.removed.size > 0) parts.push("remove the records from its objects, and link it again");
  throw refused(parts.join("; "));
}

/** It takes every request that `emit` could serve, so that one refusal can speak of them all. */
export const linkedWriter: Writer = {
  unsupported,
  keeps: isToolSignature,
  loadsEveryText: true,
  holdsVersion: true,
  write: refuse,
};
