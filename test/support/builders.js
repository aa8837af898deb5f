// Builds binaries byte by byte, for shapes that no tool here writes.

/** A COFF object for x64 with no symbols. Each section is `[name, contents, flags]`. */
export function coffObject(sections) {
  const header = Buffer.alloc(20 + 40 * sections.length);
  header.writeUInt16LE(0x8664);
  header.writeUInt16LE(sections.length, 2);
  let offset = header.length;
  const bodies = sections.map(([name, contents, flags = 0x100a00], index) => {
    const [at, bytes] = [20 + 40 * index, Buffer.from(contents)];
    header.write(name, at, 8);
    header.writeUInt32LE(bytes.length, at + 16);
    header.writeUInt32LE(offset, at + 20);
    header.writeUInt32LE(flags, at + 36);
    offset += bytes.length;
    return bytes;
  });
  header.writeUInt32LE(offset, 8);
  return Buffer.concat([header, ...bodies, Buffer.of(4, 0, 0, 0)]);
}

export const withDirectives = (...texts) => coffObject(texts.map((text) => [".drectve", text]));

/** A GNU archive with no index. Each member is `[name, bytes]`. */
export function arArchive(members) {
  const parts = members.flatMap(([name, bytes]) => [
    Buffer.from(`${`${name}/`.padEnd(16)}${"0".padEnd(12)}0     0     644     ${String(bytes.length).padEnd(10)}\`\n`),
    bytes,
    Buffer.alloc(bytes.length & 1, "\n"),
  ]);
  return Buffer.concat([Buffer.from("!<arch>\n"), ...parts]);
}

/** The start of an object compiled with /GL, around a COFF file. */
export function ltcgObject() {
  const inner = withDirectives("");
  const header = Buffer.from("0000ffff010064860000000038feb30ca5d9ab4dac9bd6b6222653c200000000", "hex");
  header.writeUInt32LE(inner.length, 28);
  return Buffer.concat([header, inner]);
}
