// Every kind of package that we know, whether or not we can open it.
import type { Source } from "../bytes/source.js";
import type { FileFormat } from "../formats/descriptor.js";
import { UNKNOWN } from "../formats/table.js";
import { COMPRESSED } from "./compressed.js";
import { DEB } from "./deb.js";
import type { PackageFormat } from "./descriptor.js";
import { TAR } from "./tar/format.js";
import { UNOPENED } from "./unopened.js";
import { ZIP } from "./zip/format.js";

/** The first that matches wins. A tar starts with a file's name, which may spell any magic, so it comes first. */
const PACKAGE_FORMATS: readonly PackageFormat[] = [TAR, COMPRESSED, DEB, ...UNOPENED, ZIP];
const HEAD_BYTES = 512;

/** `format` is what `detectFormat` has found. A binary is no package, even if it carries one, as an installer does. */
export function detectPackage(source: Source, format: FileFormat, name: string): PackageFormat | undefined {
  if (format !== UNKNOWN && !format.hasWeakMagic) return undefined;
  const head = source.peekView(0, HEAD_BYTES);
  const candidates = format === UNKNOWN ? PACKAGE_FORMATS : [TAR];
  return candidates.find((candidate) => candidate.matches(head, source, name));
}
