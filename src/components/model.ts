/** A library that is built into a file. */
export interface Component {
  /** The upstream project's, in lower case. */
  name: string;
  /** Null where the file does not state it. */
  version: string | null;
  /** Its package URL. */
  purl: string;
  /** How it is known: from Go's build information, from cargo-auditable's list, or by the library's own text. */
  source: "go" | "cargo" | "text";
  /** The text in the file that shows it. */
  evidence: string;
  /** Where that text is, from the start of the file. */
  offset: number;
}

const PURL_TYPES = { go: "golang", cargo: "cargo", text: "generic" } as const;

/** A lone surrogate would make `encodeURIComponent` throw. */
const escaped = (text: string): string => encodeURIComponent(text.replace(/[\ud800-\udfff]/gu, "\ufffd"));

export function component({ name: given, version, ...rest }: Omit<Component, "purl">): Component {
  const name = given.toLowerCase();
  const path = name.split("/").filter(Boolean).map(escaped).join("/");
  const purl = `pkg:${PURL_TYPES[rest.source]}/${path}${version === null ? "" : `@${escaped(version)}`}`;
  return { name, version, purl, ...rest };
}
