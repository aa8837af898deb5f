// Zip files, and the packages that are made of them: wheels, NuGet packages, jars, Android's and conda's.
import { ObjcommentError } from "../../bytes/errors.js";
import { LIMITS } from "../../bytes/limits.js";
import type { Source } from "../../bytes/source.js";
import { decodeText } from "../../bytes/text.js";
import type { View } from "../../bytes/view.js";
import { drain, joinChunks } from "../chunks.js";
import { isLocalFault, type EntrySink, type PackageFormat } from "../descriptor.js";
import { unpackInnerTar } from "../tar/format.js";
import { entryName } from "../tree.js";
import { entryContents } from "./contents.js";
import { END_SIGNATURE, findEnd, readDirectory } from "./directory.js";
import { FLAG, LOCAL_SIGNATURE, METHOD, readLocalHeader, type ZipEntry } from "./headers.js";
import { salvageEntries } from "./salvage.js";

const JMOD_MAGIC = "JM\x01\0";
const SPLIT_MAGIC = `PK\x07\x08${LOCAL_SIGNATURE}`;
const MAGICS = [LOCAL_SIGNATURE, END_SIGNATURE, JMOD_MAGIC + LOCAL_SIGNATURE, SPLIT_MAGIC];
const ZIP_NAME = /\.(zip|whl|egg|pyz|jar|war|aar|apk|nupkg|vsix|crx|conda)$/i;

const OPEN_PACKAGING_MARK = "[Content_Types].xml";
const CONDA_METADATA = "metadata.json";
const CONDA_TAR = /^(pkg|info)-[^/]*\.tar\.zst$/;

/** A zip file may follow anything, such as the script that runs it. To spare most files a read, only some are asked. */
function isZip(head: View, source: Source, name: string): boolean {
  if (MAGICS.some((magic) => head.spells(0, magic))) return true;
  const followsScript = head.spells(0, "#!") && head.bytes().includes(LOCAL_SIGNATURE, 0, "latin1");
  return followsScript || (ZIP_NAME.test(name) && findEnd(source) !== undefined);
}

function listEntries(source: Source, sink: EntrySink): ZipEntry[] {
  try {
    return readDirectory(source, sink.budget);
  } catch (error) {
    if (!isLocalFault(error)) throw error;
    sink.addProblem(error);
    return salvageEntries(source, sink.budget);
  }
}

function addEntry(source: Source, entry: ZipEntry, sink: EntrySink): void {
  const contents = entryContents(source, entry, sink.budget);
  if (entry.isSymbolicLink && entry.size <= LIMITS.nameBytes) {
    sink.addSymbolicLink(entry.name, decodeText(joinChunks(contents)));
  } else {
    sink.addFile(entry.name, contents, entry.size);
  }
}

/** A conda package stores two tars, and conda unpacks both into one folder. One that is cut is read as far as it goes. */
function addCondaTar(source: Source, entry: ZipEntry, sink: EntrySink): void {
  const { data } = readLocalHeader(source, entry.offset);
  const tar = source.slice(data, Math.min(entry.compressedSize, source.size - data), entry.name, "entry");
  unpackInnerTar(entry.name, tar, sink, "");
  drain(entryContents(source, entry, sink.budget));
}

function isCondaTar({ name, method, flags }: ZipEntry): boolean {
  return CONDA_TAR.test(name) && method === METHOD.stored && !(flags & FLAG.encrypted);
}

const isFolder = ({ name, size }: ZipEntry): boolean => name.endsWith("/") && size === 0;

/** NuGet follows the Open Packaging Conventions, which escape names as URLs are: `libstdc%2B%2B.so`. */
function unescapeNames(entries: ZipEntry[]): void {
  for (const entry of entries) {
    entry.name = entry.name.replace(/(%[0-9a-f]{2})+/gi, (run) =>
      decodeText(Buffer.from(run.replaceAll("%", ""), "hex")),
    );
  }
}

/** Programs differ in which of two entries of one name they unpack. We read the last, and say so. */
function reportTwins(entries: ZipEntry[], sink: EntrySink): void {
  const checksums = new Map<string, number>();
  for (const entry of entries) {
    const name = entryName(entry.name);
    if ((checksums.get(name) ?? entry.crc32) !== entry.crc32) {
      const reason = `it has different entries of one name, such as ${name}, and only the last of each is read`;
      sink.addProblem(new ObjcommentError("opaque", reason, { offset: entry.offset }));
      return;
    }
    checksums.set(name, entry.crc32);
  }
}

function unpackZip(source: Source, sink: EntrySink): void {
  const entries = listEntries(source, sink).filter((entry) => !isFolder(entry));
  sink.budget.expectBytes(entries.reduce((sum, { size }) => sum + size, 0));
  if (entries.some(({ name }) => name === OPEN_PACKAGING_MARK)) unescapeNames(entries);
  reportTwins(entries, sink);
  const isConda = entries.some(isCondaTar) && entries.every((each) => isCondaTar(each) || each.name === CONDA_METADATA);
  for (const entry of entries) {
    try {
      if (!isConda) addEntry(source, entry, sink);
      else if (isCondaTar(entry)) addCondaTar(source, entry, sink);
    } catch (error) {
      if (!isLocalFault(error)) throw error;
      sink.addUnread(entry.name, error);
    }
  }
}

export const ZIP: PackageFormat = { matches: isZip, unpack: unpackZip };
