// A short linker script may stand where a library is expected: libc.so is `GROUP ( libc.so.6 libc_nonshared.a )`.

const COMMENT = /\/\*.*?(?:\*\/|$)/gs;
const TOKEN = /"[^"]*"|[()]|[^\s(),;"]+/g;
const INPUT_COMMANDS = ["INPUT", "GROUP"];
/** The commands that such a script starts with. */
const OPENING = /^\s*(INPUT|GROUP|OUTPUT_FORMAT|OUTPUT_ARCH|SEARCH_DIR|EXTERN)\s*\(/;

/** As a `lib` record would give it: `-lz` is `z`, and a file keeps its name. `=` stands for the sysroot. */
function libraryName(token: string): string {
  return token.replaceAll('"', "").replace(/^(-l:?|=|\$SYSROOT)/, "");
}

/** The libraries that the script's INPUT and GROUP commands name. Undefined if the text is no such script. */
export function librariesInScript(text: string): string[] | undefined {
  const commands = text.replace(COMMENT, " ");
  if (!OPENING.test(commands)) return undefined;
  const libraries: string[] = [];
  let command = "";
  let depth = 0;
  for (const token of commands.match(TOKEN) ?? []) {
    if (token === "(") depth++;
    else if (token === ")") depth--;
    else if (depth === 0) command = token;
    else if (INPUT_COMMANDS.includes(command) && token !== "AS_NEEDED") libraries.push(libraryName(token));
  }
  return libraries.length > 0 ? libraries : undefined;
}
