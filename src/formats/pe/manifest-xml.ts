// The text of an application manifest, with the assemblies that `/MANIFESTDEPENDENCY` options name.
import { refused } from "../../bytes/errors.js";
import { utf16Order } from "../../bytes/text.js";

/** The attributes of an `assemblyIdentity` element. */
export type Identity = Record<string, string>;

const ASSEMBLY_NAMESPACE = "urn:schemas-microsoft-com:asm.v1";

/** What Microsoft's linker and lld-link start from. */
export const DEFAULT_MANIFEST = `<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
<assembly xmlns="${ASSEMBLY_NAMESPACE}" manifestVersion="1.0">
  <trustInfo xmlns="urn:schemas-microsoft-com:asm.v3">
    <security>
      <requestedPrivileges>
        <requestedExecutionLevel level='asInvoker' uiAccess='false'/>
      </requestedPrivileges>
    </security>
  </trustInfo>
</assembly>
`;

const COMMENT = /<!--.*?-->/gs;
const END_TAG = /<\/(?:[\w.-]+:)?assembly\s*>/;
const EMPTY_ROOT = /<((?:[\w.-]+:)?assembly)\b[^<>]*\/>/;
const DEPENDENT_ASSEMBLY = /<(?:[\w.-]+:)?dependentAssembly\b[^>]*>\s*<(?:[\w.-]+:)?assemblyIdentity\b([^>]*)>/g;

/** In ASCII, so that it suits a manifest in any encoding. */
function escaped(value: string): string {
  return value.replace(/[^ -~]|[<>']|&(?!#?\w+;)/gu, (char) => `&#${char.codePointAt(0)};`);
}

/** A line of ASCII for each of its elements. With `namespace`, it does not count on that of the root. */
export function dependencyElement(identity: Identity, namespace = ` xmlns="${ASSEMBLY_NAMESPACE}"`): string {
  const attributes = Object.entries(identity).map(([key, value]) => `${key}='${escaped(value)}'`);
  return `  <dependency${namespace}>
    <dependentAssembly>
      <assemblyIdentity ${attributes.join(" ")} />
    </dependentAssembly>
  </dependency>
`;
}

function dependencyNames(xml: string): string[] {
  const identities = Array.from(xml.matchAll(DEPENDENT_ASSEMBLY), ([, attributes = ""]) => attributes);
  return identities.flatMap((attributes) => /\sname\s*=\s*(["'])(.*?)\1/.exec(attributes)?.[2]?.toLowerCase() ?? []);
}

function addElements(xml: string, identities: readonly Identity[]): string {
  // Comments become blanks, so that offsets stay those of the text.
  const markup = xml.replace(COMMENT, (comment) => " ".repeat(comment.length));
  // The program's own choice of an assembly's version stands.
  const present = dependencyNames(markup);
  const wanted = identities.filter(({ name = "" }) => !present.includes(name.toLowerCase()));
  const hasPlainRoot = /<assembly\b/.test(markup);
  const elements = new Set(wanted.map((identity) => dependencyElement(identity, hasPlainRoot ? "" : undefined)));
  const added = [...elements].join("");

  const end = markup.search(END_TAG);
  if (end >= 0) return xml.slice(0, end) + added + xml.slice(end);
  const root = EMPTY_ROOT.exec(markup);
  if (!root) throw refused("its own manifest has no <assembly> element, so /MANIFESTDEPENDENCY cannot be added to it");
  const rootEnd = root.index + root[0].length;
  return `${xml.slice(0, rootEnd - "/>".length)}>\n${added}</${root[1]}>${xml.slice(rootEnd)}`;
}

/** `manifest` with a dependency on each assembly that it does not name yet. Its other bytes and its encoding stay. */
export function withDependencies(manifest: Buffer, identities: readonly Identity[]): Buffer {
  const order = utf16Order(manifest);
  if (order === undefined) return Buffer.from(addElements(manifest.toString("latin1"), identities), "latin1");
  const units = Buffer.from(manifest.subarray(0, manifest.length & ~1));
  if (order === "be") units.swap16();
  const merged = Buffer.from(addElements(units.toString("utf16le"), identities), "utf16le");
  return order === "be" ? merged.swap16() : merged;
}
