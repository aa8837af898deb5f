// The policy file. docs/policy.schema.json describes the same shape, and a test holds the two together.
import { isUtf8 } from "node:buffer";
import { closeSync, openSync, readSync } from "node:fs";
import { at, ObjcommentError, usage } from "../bytes/errors.js";
import { checkLimit } from "../bytes/limits.js";
import { decodeTextFile, utf16Order } from "../bytes/text.js";
import { RECORD_KINDS, type Input, type RecordKind } from "../records/model.js";
import { TOOL_NAMES, type Tool } from "./compilers.js";
import { RULE_IDS, SEVERITIES, type RuleId, type Severity } from "./model.js";

/** What an audit forbids, requires and lets pass. Patterns take `*`, `?` and `[a-z]`, and ignore letter case. */
export interface Policy {
  $schema?: string;
  /** The format of the policy. Left out, it is 1. */
  version?: 1;
  description?: string;
  /** If given, every other library is denied, except the system's. */
  allowedLibraries?: string[];
  deniedLibraries?: string[];
  /** Versions such as `"19.29"`. */
  minimumCompilers?: Partial<Record<Tool, string>>;
  requiredRecords?: RequiredRecord[];
  /** Linker options to accept besides the six, as for `filter --allow`. */
  allowedOptions?: string[];
  severities?: Partial<Record<RuleId, Severity | "off">>;
  waivers?: Waiver[];
}

/** A record that each input must hold. */
export interface RequiredRecord {
  /** `version` is any entry of a file's `versions`. */
  kind: RecordKind | "version";
  /** A pattern for its whole text. */
  match?: string;
  /** Only files of these types. */
  types?: ("object" | "library" | "executable" | "shared")[];
  /** Only files whose path ends in this pattern. */
  path?: string;
}

/** Lets findings of one rule pass. */
export interface Waiver {
  rule: RuleId;
  reason: string;
  /** Only in files whose path ends in this pattern. */
  path?: string;
  /** Only in members whose name ends in this pattern. */
  member?: string;
  /** Only findings whose message holds this pattern. */
  match?: string;
}

const LATEST_VERSION = 1;
const LARGEST_POLICY = 1 << 20;

/** Throws if `value`, found at the key path `where`, has the wrong shape. */
type Check = (value: unknown, where: string) => void;

function wrong(where: string, value: unknown, wanted: string, hint = ""): ObjcommentError {
  const shown = Array.isArray(value) ? "a list" : isObject(value) ? "an object" : JSON.stringify(value);
  return usage(`${where || "the policy"} is ${shown}, but must be ${wanted}${hint}`);
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min((next[j] ?? 0) + 1, (row[j + 1] ?? 0) + 1, (row[j] ?? 0) + (a[i] === b[j] ? 0 : 1)));
    }
    row = next;
  }
  return row[b.length] ?? 0;
}

function suggestion(word: string, known: readonly string[]): string {
  const distance = (each: string): number => editDistance(word.slice(0, 100).toLowerCase(), each.toLowerCase());
  const [best] = known.toSorted((a, b) => distance(a) - distance(b));
  return best !== undefined && distance(best) <= Math.max(2, best.length / 4) ? `; did you mean "${best}"?` : "";
}

const text =
  (pattern: RegExp, wanted: string): Check =>
  (value, where) => {
    if (typeof value !== "string" || !pattern.test(value)) throw wrong(where, value, wanted);
  };

const oneOf =
  (values: readonly string[]): Check =>
  (value, where) => {
    if (values.includes(value as string)) return;
    const hint = typeof value === "string" ? suggestion(value, values) : "";
    throw wrong(where, value, `one of ${values.join(", ")}`, hint);
  };

const listOf =
  (item: Check): Check =>
  (value, where) => {
    if (!Array.isArray(value)) throw wrong(where, value, "a list in [ ]");
    value.forEach((each, index) => item(each, `${where}[${index}]`));
  };

const objectOf =
  (fields: Record<string, Check>, required: string[] = []): Check =>
  (value, where) => {
    if (!isObject(value)) throw wrong(where, value, "an object in { }");
    const keys = Object.keys(fields);
    for (const [key, each] of Object.entries(value)) {
      if (!keys.includes(key)) {
        const hint = suggestion(key, keys) || `; the keys are ${keys.join(", ")}`;
        throw usage(`unknown key "${key}"${where && ` in ${where}`}${hint}`);
      }
      if (each !== undefined) fields[key]?.(each, where ? `${where}.${key}` : key);
    }
    const missing = required.find((key) => value[key] === undefined);
    if (missing) throw usage(`${where} needs the key "${missing}"`);
  };

const each = (keys: readonly string[], check: Check): Check =>
  objectOf(Object.fromEntries(keys.map((key) => [key, check])));

const WORDS = text(/\S/, "text that is not empty");
// A space at either end would make a pattern match nothing, and so deny or require nothing, in silence.
const PATTERN = text(/^\S(.*\S)?$/, "a pattern that is not empty and has no space at either end");

const POLICY = objectOf({
  $schema: WORDS,
  version: (value, where) => {
    if (value !== LATEST_VERSION) throw wrong(where, value, `the number ${LATEST_VERSION}`);
  },
  description: text(/^/, "text"),
  allowedLibraries: listOf(PATTERN),
  deniedLibraries: listOf(PATTERN),
  minimumCompilers: each(TOOL_NAMES, text(/^\d+(\.\d+)*$/, 'a version in quotes, such as "19.20"')),
  requiredRecords: listOf(
    objectOf(
      {
        kind: oneOf([...RECORD_KINDS, "version"]),
        match: PATTERN,
        types: listOf(oneOf(["object", "library", "executable", "shared"])),
        path: PATTERN,
      },
      ["kind"],
    ),
  ),
  allowedOptions: listOf(text(/^[/-]?[A-Za-z][\w-]*$/, "an option's name without its argument, such as STACK")),
  severities: each(RULE_IDS, oneOf([...SEVERITIES, "off"])),
  waivers: listOf(
    objectOf({ rule: oneOf(RULE_IDS), reason: WORDS, path: PATTERN, member: PATTERN, match: PATTERN }, [
      "rule",
      "reason",
    ]),
  ),
});

export function checkPolicy(value: unknown): Policy {
  // Before the keys, which a later format may have added to.
  if (isObject(value) && typeof value.version === "number" && value.version > LATEST_VERSION) {
    throw usage(`the policy has version ${value.version}, and this release reads ${LATEST_VERSION}; update objcomment`);
  }
  POLICY(value, "");
  return value as Policy;
}

function lineAt(json: string, position: number): number {
  return json.slice(0, position).split(/\r\n?|\n/).length;
}

/** JSON.parse keeps the last of two equal keys, which would drop a list of denied libraries in silence. */
function refuseRepeatedKeys(json: string): void {
  const open: Set<string>[] = [];
  for (const { 0: token, 1: key, 2: colon, index } of json.matchAll(/("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|[{}]/g)) {
    if (token === "{") open.push(new Set());
    else if (token === "}") open.pop();
    else if (key !== undefined && colon !== undefined) {
      const name = JSON.parse(key) as string;
      if (open.at(-1)?.has(name)) throw usage(`line ${lineAt(json, index)}: the key ${key} is given twice`);
      open.at(-1)?.add(name);
    }
  }
}

function parseJson(json: string): unknown {
  if (json.trim() === "") throw usage("the policy is empty; the least that it can hold is {}");
  try {
    return JSON.parse(json);
  } catch (error) {
    const [reason = "", position] = (error as Error).message.split(/(?: in JSON)? at position (\d+)/);
    const line = position === undefined ? "" : `line ${lineAt(json, Number(position))}: `;
    const rules = "JSON takes no comments and no comma before ] or }, and a backslash is written twice";
    throw usage(`${line}not valid JSON: ${reason.replace(/ is not valid JSON$/, "").replace(/\s+/g, " ")} (${rules})`);
  }
}

/** Reads one byte past the limit at most, because a pipe or a device has no size to check first. */
function readBounded(path: string): Buffer {
  const [fd, bytes] = [openSync(path, "r"), Buffer.allocUnsafe(LARGEST_POLICY + 1)];
  try {
    for (let size = 0; ;) {
      const count = readSync(fd, bytes, size, bytes.length - size, null);
      size += count;
      if (count === 0 || size === bytes.length) return bytes.subarray(0, size);
    }
  } finally {
    closeSync(fd);
  }
}

/** Reads and checks a policy file, in UTF-8 or UTF-16. An unknown key is an error that names it. */
export function readPolicy(input: Input): Policy {
  return at({ path: typeof input === "string" ? input : undefined }, () => {
    const bytes = typeof input === "string" ? readBounded(input) : input;
    checkLimit("bytes of the policy", bytes.length, LARGEST_POLICY);
    const json = decodeTextFile(bytes);
    // Nothing tells one code page from another, and a pattern read in the wrong one would match nothing in silence.
    if (!utf16Order(bytes) && !isUtf8(bytes)) {
      const text = Buffer.from(bytes).toString();
      throw usage(`line ${lineAt(text, text.indexOf("\ufffd"))}: the text is not UTF-8 or UTF-16; save it as UTF-8`);
    }
    const policy = checkPolicy(parseJson(json));
    refuseRepeatedKeys(json);
    return policy;
  });
}
