// The versions that a file states of itself.
import type { CommentRecord } from "../records/model.js";
import { appVersions, stampText, VERSIONINFO } from "../records/versions.js";
import type { AuditedFile } from "./model.js";

export type StatedVersion = AuditedFile["versions"][number];

/** What SCCS `what` looks for. */
const WHAT_MARK = "@(#)";
const PRODUCT_VERSION = "PRODUCTVERSION=";

/** The version is the first word with dotted numbers, or else a last word that is a number. The name is what precedes it. */
function splitWhatString({ text, container }: CommentRecord): StatedVersion {
  const words = text.slice(WHAT_MARK.length).trim().split(/\s+/);
  let index = words.findIndex((word) => /^v?\d+\.\d/i.test(word));
  if (index < 0) index = /^v?\d+$/i.test(words.at(-1) ?? "") ? words.length - 1 : words.length;
  const name = words.slice(0, index).join(" ");
  return { name: name === "" ? null : name, version: words[index] ?? null, container };
}

export function statedVersions(records: readonly CommentRecord[]): StatedVersion[] {
  // Most members of a library have neither sort of record.
  if (!records.some(({ kind, text }) => kind === "other" || text.startsWith(WHAT_MARK))) return [];
  const apps = appVersions(records);
  const found: StatedVersion[] = apps.map(({ name = null, version = null, container }) => ({
    name,
    version,
    container,
  }));
  // A version resource need not have strings.
  const fixed = records.find(({ type, text }) => type === VERSIONINFO && text.startsWith(PRODUCT_VERSION));
  if (fixed && found.every(({ version }) => version === null)) {
    found.push({ name: null, version: fixed.text.slice(PRODUCT_VERSION.length), container: fixed.container });
  }
  // A stamp repeats what the version resource or package note says, in a form that is harder to split.
  const stamps = new Set(apps.map(stampText));
  const whatStrings = records.filter(({ text }) => text.startsWith(WHAT_MARK) && !stamps.has(text));
  return [...found, ...whatStrings.map(splitWhatString)];
}
