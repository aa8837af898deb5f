// A scratch folder whose commands run on node.exe under Wine, with the package installed and MinGW's gcc on the PATH.
import { cpSync, readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { condaTool, needs, workspace } from "../support/tools.js";
import { installedOnce } from "./support.js";

const NODE = condaTool("node-windows", "node.exe");
const COMPILERS = condaTool("node-windows", "Library/mingw-w64/bin");
const RELAY = fileURLToPath(new URL("relay.cjs", import.meta.url));
export const WINDOWS_CLI = "node_modules\\objcomment\\bin\\objcomment.js";

export const windowsPath = (path) => `Z:${path.replaceAll("/", "\\")}`;

const installed = installedOnce();

export const onWindows = (title, body) =>
  needs("wine", NODE, `${COMPILERS}/gcc.exe`, "npm", "strings", "xz")(title, body);

export function windowsWorkspace(files) {
  const space = workspace(files);
  const exchange = workspace();
  // Wine does not show a Unix link as a link, which would confuse Node's resolution.
  cpSync(installed(), space.path("node_modules"), { recursive: true });
  const WINEPATH = [condaTool("node-windows", ""), COMPILERS, space.path("bin")].map(windowsPath).join(";");

  function relay(request) {
    const paths = [RELAY, exchange.write("request", JSON.stringify(request)), exchange.write("reply", "")];
    // Wine takes the encoding of Unix file names from the locale.
    const env = { WINEPATH, LC_ALL: "C.UTF-8" };
    space.attempt("wine", [NODE, ...paths.map(windowsPath)], { stdio: "ignore", env });
    return JSON.parse(exchange.read("reply"));
  }

  return {
    space,
    node: (...args) => relay({ args }),
    cli: (...args) => relay({ args: [WINDOWS_CLI, ...args] }),
    run: (program, ...args) => relay({ program, args }),
    /** The names in the folder, but for the installed package. */
    names: () => readdirSync(space.dir).filter((name) => name !== "node_modules"),
  };
}
