import type { RuleId } from "../model.js";

/** For a code scanning service, which shows beside each alert why its rule matters and what to do. */
export const RULE_HELP: Record<RuleId, { why: string; help: string }> = {
  "runtime-conflict": {
    why: "Objects of one link ask for different C runtimes, so the link fails or the program has two heaps.",
    help: "Build every object with the same /MT or /MD option, or link only the variant that matches the rest.",
  },
  "mismatch-conflict": {
    why: "Objects of one link disagree on a setting that changes their ABI, and the linker refuses them.",
    help: "Build every object with the same compiler settings, or link only the variant that matches the rest.",
  },
  "rejected-directive": {
    why: "An option inside an object changes the link of every program that uses it, without a word on the command line.",
    help: "Rebuild without it, take it out with objcomment filter, or admit it with allowedOptions in a policy.",
  },
  "duplicate-drectve": {
    why: "Linkers differ in which of several .drectve sections they obey, so the object means different things to each.",
    help: "Rebuild the object, or check that the link is right with the options of each section and without them.",
  },
  "writable-code": {
    why: "A /SECTION or /MERGE option lets the program's code be written to, which defeats data execution prevention.",
    help: "Rebuild without the option, or waive the finding in the policy with a reason.",
  },
  "library-path": {
    why: "A library is named by a path outside the library folders, so whoever can write there decides what is linked.",
    help: "Name the library alone, and give the linker its folder.",
  },
  "build-path": {
    why: "A record, a PDB path or a search path reveals a folder of the machine that built the file.",
    help: "Build with relative paths (-ffile-prefix-map, /pathmap, /PDBALTPATH, $ORIGIN).",
  },
  "rich-header-tampered": {
    why: "The list of tools in a PE file was changed after the link, so it cannot be trusted.",
    help: "Compare the file with the vendor's, and check its signature.",
  },
  "unresolved-library": {
    why: "A library that a file needs is neither shipped nor the platform's own, and what it pulls in was not audited.",
    help: "Add the library to the inputs, or name the system that the files run on with --sysroot.",
  },
  incomplete: {
    why: "A file or package is damaged, or of a kind that cannot be read, so it may hold what the other rules look for.",
    help: "Get a sound copy or unpack it, and audit again.",
  },
  "denied-library": {
    why: "A library that the policy forbids, or holds too old, is asked for, imported, shipped or built in.",
    help: "Use a build without the library or with a newer one, or waive the finding in the policy with a reason.",
  },
  "old-compiler": {
    why: "The file holds code from a compiler that is older than the policy's minimum.",
    help: "Rebuild it, and the static libraries linked into it, with a newer compiler.",
  },
  "missing-record": {
    why: "The file lacks a record, such as a version or a copyright, that the policy requires.",
    help: "Add the record with objcomment add.",
  },
};
