// Names the C and C++ libraries in a file by their text.
import type { Source } from "../bytes/source.js";
import { AnchorScanner } from "./anchors.js";
import { component, type Component } from "./model.js";
import { SIGNATURES, type Anchor, type Banner, type Signature } from "./signatures.js";

/** A file may hold several versions of one library, but not without end. */
const MOST_VERSIONS = 16;
const PORT_CHUNK = 1 << 20;

interface Sighting {
  evidence: string;
  offset: number;
}

/** The anchor of each plain mark. Signatures that share a mark share its anchor. */
const markAnchors = new Map<string, Anchor>();

function anchorOf(mark: string | Anchor): Anchor {
  if (typeof mark !== "string") return mark;
  const anchor = markAnchors.get(mark) ?? { ends: mark };
  markAnchors.set(mark, anchor);
  return anchor;
}

export function anchorsOf({ groups, banners = [] }: Signature): Anchor[] {
  return [...groups.flatMap(({ marks }) => marks.map(anchorOf)), ...banners];
}

const isBanner = (anchor: Anchor): anchor is Banner => "pattern" in anchor;

/** What one file shows of the signatures. */
class Sightings {
  private readonly marks = new Map<Anchor, Sighting>();
  private readonly versions = new Map<Banner, Map<string, Sighting>>();

  add(anchor: Anchor, text: string, offset: number): void {
    if (!isBanner(anchor)) {
      if (this.marks.has(anchor)) return;
      // The rest of the run may be any bytes that happen to lie beside the mark.
      if ("starts" in anchor) this.marks.set(anchor, { evidence: anchor.starts, offset });
      else this.marks.set(anchor, { evidence: anchor.ends, offset: offset + text.length - anchor.ends.length });
      return;
    }
    const match = anchor.pattern.exec(text);
    const version = match?.[1];
    const versions = this.versions.get(anchor) ?? new Map<string, Sighting>();
    if (!match || version === undefined || versions.has(version) || versions.size === MOST_VERSIONS) return;
    const [evidence = ""] = text.slice(match.index).split(/[\r\n]/, 1);
    versions.set(version, { evidence, offset: offset + match.index });
    this.versions.set(anchor, versions);
  }

  /** One of the library's marks, if the file has enough of them. */
  markOf({ groups }: Signature): Sighting | undefined {
    let seen: Sighting[] = [];
    for (const { least, marks } of groups) {
      seen = marks.flatMap((mark) => this.marks.get(anchorOf(mark)) ?? []);
      if (seen.length < least) return undefined;
    }
    return seen[0];
  }

  hasInternalBanner({ banners = [] }: Signature): boolean {
    return banners.some((banner) => banner.internal && this.versions.has(banner));
  }

  versionsOf({ banners = [] }: Signature): Map<string, Sighting> {
    const all = new Map<string, Sighting>();
    for (const banner of banners) {
      for (const [version, sighting] of this.versions.get(banner) ?? []) {
        if (!all.has(version)) all.set(version, sighting);
      }
    }
    return all;
  }
}

/** This reads the file again, which only the few that have a library's marks but no version pay for. */
function holdsAny(source: Source, texts: readonly string[]): boolean {
  if (texts.length === 0) return false;
  const overlap = Math.max(...texts.map((text) => text.length));
  const chunk = Buffer.allocUnsafe(Math.min(source.size, PORT_CHUNK + overlap));
  for (let offset = 0; offset < source.size; offset += PORT_CHUNK) {
    const bytes = chunk.subarray(0, Math.min(chunk.length, source.size - offset));
    source.copy(bytes, 0, offset, bytes.length);
    if (texts.some((text) => bytes.includes(text))) return true;
  }
  return false;
}

function componentsOf(signature: Signature, sightings: Sightings, source: Source): Component[] {
  const { name, ports = [] } = signature;
  const mark = sightings.markOf(signature);
  if (!mark && !sightings.hasInternalBanner(signature)) return [];
  const versions = sightings.versionsOf(signature);
  if (versions.size > 0) {
    return Array.from(versions, ([version, sighting]) => component({ name, version, source: "text", ...sighting }));
  }
  if (!mark || holdsAny(source, ports)) return [];
  return [component({ name, version: null, source: "text", ...mark })];
}

let scanner: AnchorScanner | undefined;

/** Reads all of `source`. `onChunk` gets each of its bytes once and in order, so that a hash needs no pass of its own. */
export function textComponents(source: Source, onChunk?: (bytes: Buffer) => void): Component[] {
  scanner ??= new AnchorScanner(new Set(SIGNATURES.flatMap(anchorsOf)));
  const sightings = new Sightings();
  scanner.scan(source, (anchor, text, offset) => sightings.add(anchor, text, offset), onChunk);

  const found = new Map(SIGNATURES.map((signature) => [signature.name, componentsOf(signature, sightings, source)]));
  for (const { name, forkOf } of SIGNATURES) {
    if (forkOf !== undefined && found.get(name)?.length) found.delete(forkOf);
  }
  return [...found.values()].flat();
}
