// A Debian package is an `ar` file with a tar of control files and a tar of data. It is unpacked as
// `dpkg-deb --raw-extract` does it: the data at the top, and the control files in DEBIAN/.
import { ObjcommentError } from "../bytes/errors.js";
import type { Source } from "../bytes/source.js";
import { ARCHIVE_MAGIC, archiveEntries } from "../formats/archive/layout.js";
import { chunksOf } from "./chunks.js";
import type { EntrySink, PackageFormat } from "./descriptor.js";
import { unpackInnerTar } from "./tar/format.js";

const FIRST_MEMBER = "debian-binary";
const CONTROL_FOLDER = "DEBIAN/";

interface DebMember {
  name: string;
  source: Source;
}

/** If the file is cut short, the last member is what is left of it, and then the error follows. */
function* membersOf(source: Source): Generator<DebMember> {
  try {
    for (const { name, source: contents } of archiveEntries(source)) {
      if (contents) yield { name, source: contents };
    }
  } catch (error) {
    if (error instanceof ObjcommentError && error.member !== undefined && error.offset !== undefined) {
      yield { name: error.member, source: source.slice(error.offset, source.size - error.offset, "member") };
    }
    throw error;
  }
}

function unpackDeb(source: Source, sink: EntrySink): void {
  let hasData = false;
  for (const { name, source: member } of membersOf(source)) {
    sink.budget.countEntry();
    if (name.startsWith("data.tar")) {
      hasData = true;
      unpackInnerTar(name, member, sink, "");
    } else if (name.startsWith("control.tar")) {
      unpackInnerTar(name, member, sink, CONTROL_FOLDER);
    } else if (name !== FIRST_MEMBER) {
      sink.addFile(CONTROL_FOLDER + name, sink.budget.metered(chunksOf(member)), member.size);
    }
  }
  if (!hasData) throw source.damaged(source.size, "the package ends without its data.tar");
}

export const DEB: PackageFormat = {
  matches: (head) => head.spells(0, ARCHIVE_MAGIC + FIRST_MEMBER),
  unpack: unpackDeb,
};
