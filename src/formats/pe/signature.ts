// The two signatures that an edit breaks: Authenticode, and the strong name of a .NET assembly.
import { refused } from "../../bytes/errors.js";
import type { Splices } from "../../bytes/splices.js";
import { note } from "../../records/notes.js";
import { checkSigned } from "../appended.js";
import type { Change } from "../change.js";
import { DIRECTORY, type Directory, type PeImage } from "./layout.js";

/** Field offsets in the .NET header. */
const CLR = { size: 40, Flags: 16, StrongNameAddress: 32, StrongNameSize: 36 } as const;
const STRONG_NAME_SIGNED = 8;

/** Field offsets in the header of a certificate. */
const WIN_CERTIFICATE = { size: 8, wRevision: 4, wCertificateType: 6 } as const;
const WIN_CERT_REVISION_2_0 = 0x200;
const WIN_CERT_TYPE_PKCS_SIGNED_DATA = 2;
const CERTIFICATE_ALIGNMENT = 8;

/** Without its strong name an assembly is as if delay-signed, so `sn -R` can sign it again. */
export function removeStrongName(image: PeImage, splices: Splices, change: Change): void {
  const start = image.directoryOffset(DIRECTORY.clr, "the .NET header");
  if (start === undefined) return;
  const header = image.source.view(start, CLR.size, ".NET header");
  const flags = header.u32(CLR.Flags);
  const address = header.u32(CLR.StrongNameAddress);
  const size = header.u32(CLR.StrongNameSize);
  if ((flags & STRONG_NAME_SIGNED) === 0) return;
  checkSigned("a .NET strong name", change);
  splices.patch(start + CLR.Flags, 4, ".NET header").writeUInt32LE(flags - STRONG_NAME_SIGNED);
  if (address !== 0) splices.patch(image.offsetOf(address, "the strong name", start), size, "strong name").fill(0);
}

/**
 * The certificate directory, if there can be no signature where it points. Resource editors drop the signature and
 * leave the directory, which then points past the end of the file, or into a section that has grown.
 */
export function staleCertificate(image: PeImage): Directory | undefined {
  const certificate = image.directory(DIRECTORY.certificate);
  if (!certificate || certificate.size === 0) return undefined;
  const { address, size } = certificate;
  if (!image.source.has(address, size)) return certificate;
  return address < image.dataEnd() && !startsCertificate(image, address) ? certificate : undefined;
}

function startsCertificate({ source }: PeImage, offset: number): boolean {
  const header = source.peekView(offset, WIN_CERTIFICATE.size);
  return (
    header.length === WIN_CERTIFICATE.size &&
    header.u16(WIN_CERTIFICATE.wRevision) === WIN_CERT_REVISION_2_0 &&
    header.u16(WIN_CERTIFICATE.wCertificateType) === WIN_CERT_TYPE_PKCS_SIGNED_DATA
  );
}

/** Where the file ends without its Authenticode signature. */
export function unsignedEnd(image: PeImage, change: Change): number {
  const { source } = image;
  const certificate = image.directory(DIRECTORY.certificate);
  if (!certificate || certificate.size === 0) return source.size;
  const { address, size } = certificate;
  if (staleCertificate(image)) {
    checkStaleCertificate(change);
    const isCutOff = address >= image.dataEnd() && startsCertificate(image, address);
    return isCutOff ? address : source.size;
  }
  checkSigned("an Authenticode signature", change);
  const after = source.size - (address + size);
  const isLast = address >= image.dataEnd() && after < CERTIFICATE_ALIGNMENT && source.isZero(address + size, after);
  if (isLast) return address;
  throw refused(
    "its signature is not the last thing in the file, so it cannot be removed safely; stamp before signing",
  );
}

function checkStaleCertificate(change: Change): void {
  if (!change.removeSignature) {
    throw refused("its header points at a signature that the file does not hold; use --remove-signature to clear that");
  }
  change.note(note("stale-signature-cleared", "cleared the pointer to a signature that the file did not hold"));
}
