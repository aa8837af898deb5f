// Runs an edit on the members of a library.
import { at, refused } from "../bytes/errors.js";
import type { LazyPlan } from "../bytes/plan.js";
import type { Source } from "../bytes/source.js";
import { isContainer, type ContainerFormat, type FileFormat } from "../formats/descriptor.js";
import { memberIs, type MemberEditor } from "../formats/member.js";
import { isPlainData } from "../formats/plain-data.js";
import { detectFormat, UNKNOWN } from "../formats/table.js";
import { note } from "../records/notes.js";
import { editFile } from "./edit-file.js";
import type { Edit, EditRequest } from "./request.js";

const ONLY_IF_LINKED = note("only-if-linked", "a member's records reach a program only if the link uses that member");

/** A member's plan is made once for its size and checked, then made again as it is written. */
function remade(
  library: Source,
  offset: number,
  length: number,
  size: number,
  format: FileFormat,
  request: EditRequest,
): LazyPlan {
  const make = (): Edit["plan"] => {
    const edit = editFile(library.slice(offset, length, "member"), format, request);
    if (!edit) throw refused("the file changed while it was being edited");
    return edit.plan;
  };
  return { size, make };
}

/** The edit of every object in a library, or of those called `member`. Undefined if none changes. */
export function editLibrary(
  source: Source,
  format: ContainerFormat,
  request: EditRequest,
  member?: string,
): Edit | undefined {
  let isLibrary = format.holds === "members";
  if (request.app && isLibrary) throw refused("a version goes in the linked program; for a library, use --exestr");
  let members = 0;
  let chosen = 0;
  let objects = 0;
  let symbolsChange = request.additions.some(({ kind }) => kind === "linker");
  const watched: EditRequest = {
    ...request,
    removes(record, memberFormat) {
      const removes = request.removes?.(record, memberFormat) ?? false;
      if (removes && record.kind === "linker") symbolsChange = true;
      return removes;
    },
  };

  const edit: MemberEditor = ({ name, source: part, inLibrary }) => {
    members++;
    if (inLibrary) isLibrary = true;
    if (member !== undefined && !memberIs(name, member)) return undefined;
    chosen++;
    return at({ member: name }, () => {
      const partFormat = detectFormat(part);
      if (partFormat === UNKNOWN && isPlainData(part)) return undefined;
      // A stub, such as a short import, has no room for records, but is read all the same: it may be damaged.
      const isStub = !isContainer(partFormat) && partFormat.isStub?.(part);
      if (!isStub) objects++;
      const made = editFile(part, partFormat, isStub ? { ...watched, additions: [] } : watched);
      made?.check(made.plan.toSource());
      return made && remade(source, part.base - source.base, part.size, made.plan.size, partFormat, watched);
    });
  };
  const plan = format.write(source, edit, () => symbolsChange);
  if (member !== undefined && chosen === 0) throw refused(`it has no member called '${member}'`);
  if (request.additions.length > 0) {
    if (objects === 0) throw refused("no member to edit is an object that can hold records");
    if (isLibrary) request.note(ONLY_IF_LINKED);
  }

  const check = (result: Source): void => {
    let count = 0;
    for (const each of format.members(result)) if (each.source) count++;
    if (count !== members) throw refused(`the edited copy has ${count} members, not ${members}, so it was dropped`);
  };
  return plan && { plan, check };
}
