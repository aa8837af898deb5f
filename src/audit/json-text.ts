// Reads JSON that a person wrote, and says on which line a mistake is.
import { isUtf8 } from "node:buffer";
import { usage } from "../bytes/errors.js";
import { decodeTextFile, utf16Order } from "../bytes/text.js";

const JSON_RULES = "JSON takes no comments and no comma before ] or }, and a backslash is written twice";
/** A string, with the colon that makes it a key, or a brace. */
const STRING_OR_BRACE = /("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|[{}]/g;

function lineAt(json: string, position: number): number {
  return json.slice(0, position).split(/\r\n?|\n/).length;
}

/** Nothing tells one code page from another, and a pattern read in the wrong one would match nothing in silence. */
export function decodeJson(bytes: Uint8Array): string {
  if (utf16Order(bytes) || isUtf8(bytes)) return decodeTextFile(bytes);
  const text = Buffer.from(bytes).toString();
  throw usage(`line ${lineAt(text, text.indexOf("\ufffd"))}: the text is not UTF-8 or UTF-16; save it as UTF-8`);
}

export function parseJson(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch (error) {
    // The parser gives the position only inside its message.
    const [words = "", position] = (error as Error).message.split(/(?: in JSON)? at position (\d+)/);
    const line = position === undefined ? "" : `line ${lineAt(json, Number(position))}: `;
    const reason = words.replace(/ is not valid JSON$/, "").replace(/\s+/g, " ");
    throw usage(`${line}not valid JSON: ${reason} (${JSON_RULES})`);
  }
}

/** JSON.parse keeps the last of two equal keys, which would drop a list of denied libraries in silence. */
export function refuseRepeatedKeys(json: string): void {
  const openObjects: Set<string>[] = [];
  for (const match of json.matchAll(STRING_OR_BRACE)) {
    const [token, key, colon] = match;
    if (token === "{") openObjects.push(new Set());
    if (token === "}") openObjects.pop();
    if (key === undefined || colon === undefined) continue;
    const name = JSON.parse(key) as string;
    const keys = openObjects.at(-1);
    if (keys?.has(name)) throw usage(`line ${lineAt(json, match.index)}: the key ${key} is given twice`);
    keys?.add(name);
  }
}
