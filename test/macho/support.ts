// Builds and links for Apple's systems with no SDK: a short .tbd file stands in for each library.
import { condaTool, needs, workspace } from "../support/tools.js";

export const appleTool = (name) => condaTool("apple", `bin/arm64-apple-darwin20.0.0-${name}`);
export const LD64 = appleTool("ld");
export const LINKERS = ["ld64.lld", LD64];
export const withApple = needs("clang", "llvm-objdump", ...LINKERS);

const TARGETS = "[ x86_64-macos, arm64-macos, arm64-ios, x86_64-ios-simulator, arm64-ios-simulator ]";

export function tbd(installName, ...symbols) {
  const exports = `exports:\n  - targets: ${TARGETS}\n    symbols: [ ${symbols.join(", ")} ]`;
  return `--- !tapi-tbd\ntbd-version: 4\ntargets: ${TARGETS}\ninstall-name: '${installName}'\n${exports}\n...\n`;
}

export const LIBZ = "/usr/lib/libz.1.dylib";
export const WIDGETS = "/Library/Frameworks/Widgets.framework/Widgets";

/** A workspace with libSystem, libz, which has `z`, and the framework Widgets, which has `widget`. */
export function mac(files = {}) {
  const space = workspace({
    "libSystem.tbd": tbd("/usr/lib/libSystem.B.dylib", "dyld_stub_binder", "__tlv_bootstrap"),
    "libz.tbd": tbd(LIBZ, "_z"),
    "Widgets.framework/Widgets.tbd": tbd(WIDGETS, "_widget"),
    ...files,
  });
  // -Z leaves out the system's folders, whose absence would be a warning.
  const common = ["-Z", "-L.", "-F.", "-lSystem", "-fatal_warnings"];
  const linkArguments = (arch, rest) => {
    const platform = rest.includes("-platform_version") ? [] : ["-platform_version", "macos", "11.0", "11.0"];
    return ["-arch", arch, ...platform, ...common, ...rest];
  };
  return {
    ...space,
    /** Compiles C text to the object `name`, and returns its path. */
    compile(name, source, arch, ...flags) {
      space.write(`${name}.c`, source);
      space.run("clang", `--target=${arch}-apple-macos11`, ...flags, "-c", `${name}.c`, "-o", name);
      return space.path(name);
    },
    /** Links `name`, with no warning, and returns its path. */
    link(linker, name, arch, ...rest) {
      space.run(linker, ...linkArguments(arch, rest), "-o", name);
      return space.path(name);
    },
    tryLink: (linker, arch, ...rest) => space.attempt(linker, [...linkArguments(arch, rest), "-o", "tried"]),
    /** The install names that llvm-objdump finds. */
    dylibs: (path) => space.run("llvm-objdump", "--macho", "--dylibs-used", path).match(/(?<=^\t).*(?= \(compat)/gm),
    /** The texts in our section, as llvm-objdump shows its bytes. */
    texts(path) {
      const dump = space.run("llvm-objdump", "--full-contents", "--section=__objcomment", path);
      const digits = Array.from(dump.matchAll(/^ [\da-f]+ (.{35})/gm), ([, row]) => row.replaceAll(" ", ""));
      const strings = Buffer.from(digits.join(""), "hex").toString().split("\0");
      return strings.filter(Boolean).map((string) => string.slice(2));
    },
  };
}

const TOOLS = { clang: "clang version", swift: "Swift version", ld: "ld", lld: "LLD" };
const LOAD_KINDS = { LOAD: "", LOAD_WEAK: "weak", REEXPORT: "reexport", LOAD_UPWARD: "upward", LAZY_LOAD: "lazy" };
const OLD_PLATFORMS = { MACOSX: "macos", IPHONEOS: "ios", TVOS: "tvos", WATCHOS: "watchos" };

function commandRecords(command) {
  const field = (name) => new RegExp(`^ *${name} (.*?)(?: \\(offset \\d+\\))?$`, "m").exec(command)?.[1];
  const cmd = field("cmd").slice("LC_".length);
  const platform = (name, version) =>
    `other platform ${name} ${version}${field("sdk") === "n/a" ? "" : `, SDK ${field("sdk")}`}`;
  const loadKind = LOAD_KINDS[cmd.replace(/_DYLIB$/, "")];
  if (loadKind !== undefined) return [`import ${loadKind} ${field("name")}`];
  if (cmd.startsWith("VERSION_MIN_")) return [platform(OLD_PLATFORMS[cmd.slice(12)], field("version"))];
  switch (cmd) {
    case "ID_DYLIB":
      return [
        `other soname ${field("name")}`,
        `other current-version ${field("current version")}`,
        `other compatibility-version ${field("compatibility version")}`,
      ];
    case "RPATH":
      return [`other rpath ${field("path")}`];
    case "DYLD_ENVIRONMENT":
      return [`other environment ${field("name")}`];
    case "UUID":
      return [`other uuid ${field("uuid")}`];
    case "SOURCE_VERSION":
      return [`other source-version ${field("version")}`];
    case "LINKER_OPTION":
      return [`option ${command.match(/(?<=string #\d+ ).*/g).join(" ")}`];
    case "BUILD_VERSION": {
      const tools = Array.from(command.matchAll(/ tool (\w+)\n +version (.*)/g));
      const compilers = tools.map(([, tool, version]) => `compiler build-tool ${TOOLS[tool]} ${version}`);
      return [platform(field("platform").toLowerCase(), field("minos")), ...compilers];
    }
    default:
      return [];
  }
}

/** What the output of `llvm-objdump --macho --private-headers` says, in the words of `fromLoadCommands`. */
export const fromObjdump = (dump) =>
  dump
    .split(/^Load command \d+\n/m)
    .slice(1)
    .flatMap(commandRecords)
    .sort();

/** The records of the reports that come from load commands. */
export const fromLoadCommands = (reports) =>
  reports
    .flatMap(({ records }) => records)
    .filter(({ container }) => container.startsWith("LC_"))
    .map(({ kind, type = "", text, raw, container }) =>
      container === "LC_LINKER_OPTION" ? `option ${raw}` : `${kind} ${type} ${text}`,
    )
    .sort();
