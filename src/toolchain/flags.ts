// The linker flags that objects ask for, for a link that does not go through the launcher.
import { ObjcommentError, usage } from "../bytes/errors.js";
import { allowedNames } from "../directives/filter.js";
import { optionName } from "../directives/grammar.js";
import { inspect } from "../files/inspect.js";
import type { Input } from "../records/model.js";
import { linkPlatform, type Linker } from "./link/linker.js";
import { notPassedOn, remarkText, requestsOf, type Remark } from "./link/requests.js";
import { translate, type Translation } from "./link/translate.js";

export interface LinkerFlagsOptions {
  /** The folders of the link's `-L` options. For MinGW, a library found there is named as its file is. */
  libraryDirs?: readonly string[] | undefined;
  /** Names of linker options to pass on besides the six. */
  allow?: readonly string[] | undefined;
}

export interface LinkerFlags {
  /** Arguments for gcc or clang, to follow the objects on the line that links them. They are not quoted. */
  flags: string[];
  /** A line for each record that no flag can stand for. */
  warnings: string[];
}

/** For what the launcher does with files of its own, or to the linked program. */
function remarksOnTheRest({ exports, aliases, sections, dependencies }: Translation): Remark[] {
  const ownAliases = aliases.filter(({ request }) => optionName(request.text) === "ALTERNATENAME");
  const why = "MinGW's linker has no flag for it; link through 'objcomment cc'";
  return [...exports, ...ownAliases, ...sections, ...dependencies].map(({ request }) => notPassedOn(request, why));
}

/**
 * The flags that objects, and all members of libraries, ask for with their `lib` and `linker` records. Throws if a
 * file cannot be read in full, and with the code `rejected` if a name could be taken for another flag.
 */
export function linkerFlags(inputs: readonly Input[], options: LinkerFlagsOptions = {}): LinkerFlags {
  if (!Array.isArray(inputs)) throw usage("the objects must be a list");
  const admitted = allowedNames(options.allow);
  const reports = inputs.flatMap((input: Input) => inspect(input, { kinds: ["lib", "linker"], packages: false }));
  const unread = reports.findLast(({ fault }) => fault);
  if (unread?.fault) throw new ObjcommentError(unread.fault.cause, unread.problems.join("; "), unread);

  const platform = linkPlatform(reports);
  const linker: Linker = {
    family: platform?.linkFamily ?? "unix",
    platform,
    underscores: reports.some(({ machine }) => machine === "x86"),
    libraryDirs: [...(options.libraryDirs ?? [])],
    knowsEveryFolder: false,
    admitted,
  };
  const translation = translate(
    reports.flatMap((report) => requestsOf(report)),
    linker,
  );
  const refusal = translation.remarks.find(({ severity }) => severity === "refusal");
  if (refusal) throw new ObjcommentError("rejected", remarkText(refusal));
  return {
    flags: [...translation.flags, ...translation.libraries].flat(),
    warnings: [...translation.remarks, ...remarksOnTheRest(translation)].map(remarkText),
  };
}
