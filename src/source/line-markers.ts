// The line markers in a preprocessor's output, such as `# 12 "file" 1 3`, which say what file the text is from.
import { decodeText } from "../bytes/text.js";
import { makeToken } from "./lexer.js";
import { Malformed, stringValue } from "./literals.js";

/** The flags after the name. */
export const MARKER_FLAG = { entersFile: "1", returnsToFile: "2", systemHeader: "3" } as const;

/** The path in a marker's string literal. */
export function pathIn(literal: string): string {
  try {
    return stringValue([makeToken("string", literal)], () => {});
  } catch (error) {
    if (!(error instanceof Malformed)) throw error;
    return literal.slice(1, -1);
  }
}

/** The text between two markers, one character a byte. */
export interface Stretch {
  path: string;
  isSystem: boolean;
  text: string;
}

export function* stretchesOf(output: Buffer): Generator<Stretch> {
  const paths = new Map<string, string>();
  // GCC also flags the expansion of a system header's macro in the user's file, so it is the entry that counts.
  const systemPaths = new Set<string>();
  // With its two groups, the pattern splits the text into the name, the flags and the text of each marker in turn.
  const [, ...parts] = output.toString("latin1").split(/^#(?:line)? \d+ ("[^\n]*")([ \d]*)$/m);
  for (let index = 0; index < parts.length; index += 3) {
    const [literal = "", flags = "", text = ""] = parts.slice(index, index + 3);
    const path = paths.get(literal) ?? pathIn(decodeText(Buffer.from(literal, "latin1")));
    paths.set(literal, path);
    if (flags.includes(MARKER_FLAG.entersFile) && flags.includes(MARKER_FLAG.systemHeader)) systemPaths.add(path);
    yield { path, isSystem: systemPaths.has(path), text };
  }
}
