import type { CommentRecord } from "./model.js";

/** The `type` of the `other` records that hold a PE's version resource, one `Key=value` each. */
export const VERSIONINFO = "VERSIONINFO";
/** The `type` of the `other` record that holds an ELF file's package note, as JSON. */
export const PACKAGE_NOTE = "FDO_PACKAGING_METADATA";

/** An application's name and version. */
export interface AppVersion {
  name?: string | undefined;
  version?: string | undefined;
  /** Further strings of a version resource, or keys of a package note. */
  fields?: Readonly<Record<string, string>> | undefined;
}

/** The keys of a package note, or none if it is not a JSON object. */
export function packageFields(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === "object" && value !== null && !Array.isArray(value) ? { ...value } : undefined;
  } catch {
    return undefined;
  }
}

/** The name and version in each package note, and in each language of a version resource. */
export function appVersions(records: readonly CommentRecord[]): (AppVersion & { container: string })[] {
  const found: (AppVersion & { container: string })[] = [];
  const tables = new Map<string, Map<string, string>>();
  for (const { type, text, container } of records) {
    if (type === PACKAGE_NOTE) {
      const { name, version } = packageFields(text) ?? {};
      const string = (value: unknown): string | undefined => (typeof value === "string" ? value : undefined);
      found.push({ name: string(name), version: string(version), container });
    } else if (type === VERSIONINFO) {
      const equals = text.indexOf("=");
      const table = tables.get(container) ?? new Map<string, string>();
      tables.set(container, table.set(text.slice(0, equals), text.slice(equals + 1)));
    }
  }
  for (const [container, table] of tables) {
    const version = table.get("ProductVersion") || table.get("FileVersion") || undefined;
    found.push({ name: table.get("ProductName") || undefined, version, container });
  }
  return found.filter(({ name, version }) => name !== undefined || version !== undefined);
}

/** The `exestr` that goes with a version, in the form that SCCS `what` finds. */
export function stampText({ name, version }: AppVersion): string {
  return `@(#)${[name, version].filter(Boolean).join(" ")}`;
}

/** The four numbers that a version starts with: `1.2.3-rc.1+abc` gives 1.2.3.0. Undefined if it starts with none. */
export function versionNumbers(version: string): number[] | undefined {
  const numbers = /^\s*v?(\d+(?:\.\d+){1,3}|\d+\b)/i.exec(version)?.[1]?.split(".").map(Number);
  return numbers && [...numbers, 0, 0, 0].slice(0, 4);
}

/** The strings that a version resource gets. */
export function versionStrings({ name, version }: AppVersion): Record<string, string> {
  return {
    ...(name === undefined ? {} : { ProductName: name }),
    ...(version === undefined ? {} : { FileVersion: version, ProductVersion: version }),
  };
}

/** Whether the file says what writing `app` would make it say, in every language and note. */
export function holdsVersion(records: readonly CommentRecord[], app: AppVersion): boolean {
  const { name, version } = app;
  const found = appVersions(records);
  const agree = found.every((each) => (name ?? each.name) === each.name && (version ?? each.version) === each.version);
  const fields = records.filter(({ type }) => type === VERSIONINFO).map(({ text }) => text);
  const wanted = versionStrings(app);
  if (version !== undefined) {
    wanted.FILEVERSION = wanted.PRODUCTVERSION = (versionNumbers(version) ?? [0, 0, 0, 0]).join(".");
  }
  const hasField = ([key, value]: [string, string]): boolean => {
    const values = fields.filter((field) => field.startsWith(`${key}=`));
    return values.length > 0 && values.every((field) => field === `${key}=${value}`);
  };
  return found.length > 0 && agree && (fields.length === 0 || Object.entries(wanted).every(hasField));
}
