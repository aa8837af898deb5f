// What the audit keeps of a file once it has been read, besides the file's part of the report.
import { BYTES_PATH } from "../files/open.js";
import type { LibraryKind, Platform } from "../formats/platform.js";
import { UNKNOWN } from "../formats/table.js";
import type { Listed } from "./inputs.js";
import type { AuditedFile } from "./model.js";

/** A library that a file names. All the records that name it are one request. */
export interface LibraryRequest {
  name: string;
  kind: LibraryKind;
  /** Undefined where an import is no file, as in WebAssembly: the host provides it. */
  platform: Platform | undefined;
  /** Null if any will do. */
  machine: string | null;
  /** Whether it comes with the platform. */
  isOwn: boolean;
  delay: boolean;
  optional: boolean;
  /** The first record that names it, and how many do. */
  member: string | null;
  offset: number;
  count: number;
  /** The linker script that names it, if no record does. */
  script?: Listed;
}

export interface Entry {
  file: AuditedFile;
  listed: Listed;
  /** Undefined for bitcode, and where nothing tells. */
  platform: Platform | undefined;
  /** By `requestKey`, in the order of their first records. */
  requests: Map<string, LibraryRequest>;
  soname: string | undefined;
  rpaths: string[];
  runpaths: string[];
}

/** The path of an input that is bytes. `number` counts such inputs from 1. */
export function memoryPath(number: number): string {
  return number > 1 ? `<bytes ${number}>` : BYTES_PATH;
}

export function isInMemory({ path, root }: Listed): boolean {
  return root === undefined && /^<bytes( \d+)?>$/.test(path);
}

/** An entry for a file of which nothing has been read yet. */
export function newEntry(listed: Listed, input: boolean): Entry {
  const file: AuditedFile = {
    path: listed.path,
    ...(listed.packed && { package: listed.packed.package }),
    sha256: null,
    format: UNKNOWN.name,
    type: "other",
    machine: null,
    complete: false,
    input,
    chain: [],
    compilers: [],
    dependencies: [],
    linkerOptions: [],
    versions: [],
    components: [],
  };
  return { file, listed, platform: undefined, requests: new Map(), soname: undefined, rpaths: [], runpaths: [] };
}

/** Equal for two requests that mean one library. */
export function requestKey({ name, kind, platform, machine }: LibraryRequest): string {
  return `${kind}\0${platform?.name}\0${machine}\0${platform?.libraryKey(name) ?? name}`;
}

/** Whether it is a program or a shared library, whose imports a loader resolves. */
export function isLoadable({ file }: Entry): boolean {
  return file.type === "executable" || file.type === "shared";
}
