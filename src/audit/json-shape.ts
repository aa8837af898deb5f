// Checks the shape of a policy's JSON, with errors that name the key and suggest what was meant.
import { usage, type ObjcommentError } from "../bytes/errors.js";

/** Throws if `value`, found at the key path `where`, has the wrong shape. */
type Check = (value: unknown, where: string) => void;

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function show(value: unknown): string {
  if (Array.isArray(value)) return "a list";
  return isObject(value) ? "an object" : JSON.stringify(value);
}

export function wrong(where: string, value: unknown, wanted: string, hint = ""): ObjcommentError {
  return usage(`${where || "the policy"} is ${show(value)}, but must be ${wanted}${hint}`);
}

/** Levenshtein's distance, a row of the table at a time. */
function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const inserted = (next[j] ?? 0) + 1;
      const deleted = (row[j + 1] ?? 0) + 1;
      const replaced = (row[j] ?? 0) + (a[i] === b[j] ? 0 : 1);
      next.push(Math.min(inserted, deleted, replaced));
    }
    row = next;
  }
  return row[b.length] ?? 0;
}

function suggestion(word: string, known: readonly string[]): string | undefined {
  const distance = (each: string): number => editDistance(word.slice(0, 100).toLowerCase(), each.toLowerCase());
  const [best] = known.toSorted((a, b) => distance(a) - distance(b));
  if (best === undefined || distance(best) > Math.max(2, best.length / 4)) return undefined;
  return `; did you mean "${best}"?`;
}

export function text(pattern: RegExp, wanted: string): Check {
  return (value, where) => {
    if (typeof value !== "string" || !pattern.test(value)) throw wrong(where, value, wanted);
  };
}

export function oneOf(values: readonly string[]): Check {
  return (value, where) => {
    if (values.includes(value as string)) return;
    const hint = typeof value === "string" ? suggestion(value, values) : undefined;
    throw wrong(where, value, `one of ${values.join(", ")}`, hint);
  };
}

export function listOf(checkItem: Check): Check {
  return (value, where) => {
    if (!Array.isArray(value)) throw wrong(where, value, "a list in [ ]");
    value.forEach((item, index) => checkItem(item, `${where}[${index}]`));
  };
}

function asObject(value: unknown, where: string): Record<string, unknown> {
  if (!isObject(value)) throw wrong(where, value, "an object in { }");
  return value;
}

function unknownKey(key: string, where: string, keys: readonly string[]): ObjcommentError {
  const place = where === "" ? "" : ` in ${where}`;
  const hint = suggestion(key, keys) ?? `; the keys are ${keys.join(", ")}`;
  return usage(`unknown key "${key}"${place}${hint}`);
}

export function objectOf(fields: Record<string, Check>, required: readonly string[] = []): Check {
  const keys = Object.keys(fields);
  return (value, where) => {
    const object = asObject(value, where);
    for (const [key, field] of Object.entries(object)) {
      if (!keys.includes(key)) throw unknownKey(key, where, keys);
      if (field !== undefined) fields[key]?.(field, where === "" ? key : `${where}.${key}`);
    }
    const missing = required.find((key) => object[key] === undefined);
    if (missing) throw usage(`${where} needs the key "${missing}"`);
  };
}

/** An object with any of `keys`, whose values are all of one sort. */
export function someOf(keys: readonly string[], checkValue: Check): Check {
  return objectOf(Object.fromEntries(keys.map((key) => [key, checkValue])));
}

/** An object whose keys the writer chooses. */
export function mapOf(checkKey: Check, checkValue: Check): Check {
  return (value, where) => {
    for (const [key, field] of Object.entries(asObject(value, where))) {
      checkKey(key, `a key of ${where}`);
      checkValue(field, `${where}.${key}`);
    }
  };
}
