// The policy file. docs/policy.schema.json describes the same shape, and a test holds the two together.
import { closeSync, openSync, readSync } from "node:fs";
import { at, usage } from "../bytes/errors.js";
import { checkLimit } from "../bytes/limits.js";
import { RECORD_KINDS, type Input, type RecordKind } from "../records/model.js";
import { TOOL_NAMES, type Tool } from "./compilers.js";
import { isObject, listOf, mapOf, objectOf, oneOf, someOf, text, wrong } from "./json-shape.js";
import { decodeJson, parseJson, refuseRepeatedKeys } from "./json-text.js";
import { LIBRARY_VERSION } from "./library-versions.js";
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
  /** The oldest version of each library that may be built into a file, such as `{ "openssl": "3.0.13" }`. */
  minimumLibraries?: Record<string, string>;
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
  minimumLibraries: mapOf(PATTERN, text(LIBRARY_VERSION, 'a version in quotes, such as "3.0.13" or "1.1.1w"')),
  minimumCompilers: someOf(TOOL_NAMES, text(/^\d+(\.\d+)*$/, 'a version in quotes, such as "19.20"')),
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
  severities: someOf(RULE_IDS, oneOf([...SEVERITIES, "off"])),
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

/** Reads one byte past the limit at most, because a pipe or a device has no size to check first. */
function readBounded(path: string): Buffer {
  const bytes = Buffer.allocUnsafe(LARGEST_POLICY + 1);
  const fd = openSync(path, "r");
  try {
    let size = 0;
    while (size < bytes.length) {
      const count = readSync(fd, bytes, size, bytes.length - size, null);
      if (count === 0) break;
      size += count;
    }
    return bytes.subarray(0, size);
  } finally {
    closeSync(fd);
  }
}

/** Reads and checks a policy file, in UTF-8 or UTF-16. An unknown key is an error that names it. */
export function readPolicy(input: Input): Policy {
  return at({ path: typeof input === "string" ? input : undefined }, () => {
    const bytes = typeof input === "string" ? readBounded(input) : input;
    checkLimit("bytes of the policy", bytes.length, LARGEST_POLICY);
    const json = decodeJson(bytes);
    if (json.trim() === "") throw usage("the policy is empty; the least that it can hold is {}");
    const policy = checkPolicy(parseJson(json));
    refuseRepeatedKeys(json);
    return policy;
  });
}
