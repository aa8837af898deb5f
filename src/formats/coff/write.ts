// Decides which section of a COFF object each record goes to.
import type { Plan } from "../../bytes/plan.js";
import { Source } from "../../bytes/source.js";
import { Splices } from "../../bytes/splices.js";
import { optionName } from "../../directives/grammar.js";
import { encodeMarked } from "../../records/marker.js";
import type { CommentRecord } from "../../records/model.js";
import { note, type Note } from "../../records/notes.js";
import {
  GCC_LTO,
  isOption,
  LINKER_IGNORES,
  PASS_ON,
  type Addition,
  type Change,
  type NewOption,
  type NewText,
  type Writer,
} from "../change.js";
import { editStrings } from "../strings-edit.js";
import { editDirectives } from "./drectve.js";
import { CoffFile, MACHINE, SCN } from "./layout.js";
import { writeObject, type NewSection } from "./object-writer.js";
import { COPYRT, DRECTVE, EXESTR, OBJCMT, TEXT_SECTIONS } from "./placement.js";
import { COMP_ID } from "./read.js";

export const coffWriter: Writer = {
  unsupported: () => undefined,
  advice,
  keeps: ({ type }) => type === COMP_ID,
  holdsVersion: false,
  write,
};

const SEVERAL_DRECTVES = note(
  "duplicate-drectve",
  "it has several .drectve sections, and lld-link obeys only the last; --replace moves an option there",
);

function advice(addition: Addition, records: readonly CommentRecord[]): Note[] {
  if (!isOption(addition)) return [];
  const notes = linkerAdvice(addition);
  if (records.some(({ type }) => type === "duplicate-drectve")) notes.push(SEVERAL_DRECTVES);
  return notes;
}

function linkerAdvice({ parsed, option }: NewOption): Note[] {
  if (parsed.name === "SECTION") {
    const { attributes, align } = parsed;
    if (align !== undefined || attributes.length === 0 || attributes.some((each) => each.startsWith("!"))) {
      return [
        note(
          "linker-rejects-record",
          `lld-link rejects ${option}: it takes /SECTION only with attributes, and with no '!' or ALIGN`,
        ),
      ];
    }
  }
  if (option.startsWith("-export:")) return [];
  return [
    note(
      LINKER_IGNORES,
      `GNU ld (MinGW) ignores /${optionName(option)} in an object, which lld-link obeys; with GNU ld, ${PASS_ON}`,
    ),
  ];
}

function homeOf({ kind, loaded }: NewText): string {
  return loaded ? COPYRT : kind === "user" || kind === "compiler" ? OBJCMT : EXESTR;
}

/**
 * GNU ld's --gc-sections drops a section unless a kept one has a relocation to it. These are kept, and take an
 * image-relative relocation, which leaves no base relocation in the program.
 */
const ANCHORS = new Map([
  [MACHINE.x86_64, { name: ".xdata$objcomment", type: 3 }],
  [MACHINE.x86, { name: ".gcc_except_table", type: 7 }],
]);

function anchorFor(machine: number, sections: NewSection[]): NewSection[] {
  const anchor = ANCHORS.get(machine);
  const targets = sections.flatMap(({ name }, index) => (name === EXESTR || name === COPYRT ? [index] : []));
  if (!anchor || targets.length === 0) return [];
  const relocations = targets.map((target, index) => ({ offset: index * 4, target, type: anchor.type }));
  const flags = SCN.CNT_INITIALIZED_DATA | SCN.MEM_READ | SCN.ALIGN_4BYTES;
  return [{ name: anchor.name, flags, bytes: Buffer.alloc(targets.length * 4), relocations }];
}

const CHKS64 = ".chks64";
const HASH_SIZE = 8;

function write(source: Source, change: Change): Plan {
  const file = new CoffFile(source);
  const indices = new Map([DRECTVE, CHKS64, ...TEXT_SECTIONS.keys()].map((name) => [name, [] as number[]]));
  let [lto, importTable] = [false, false];
  for (let index = 0; index < file.sectionCount; index++) {
    const name = file.name(index);
    indices.get(name)?.push(index);
    lto ||= name.startsWith(".gnu.lto_");
    importTable ||= name.startsWith(".idata$");
  }
  if (lto) change.note(GCC_LTO);
  const edits = new Map<number, Splices>();
  const added: NewSection[] = [];

  /** Runs `edit` on each section of a name. New records go to `home`, or to a new section if there is none. */
  const place = (
    name: string,
    flags: number,
    home: number | undefined,
    edit: (bytes: Buffer, origin: number, isHome: boolean) => Splices,
  ): void => {
    for (const index of indices.get(name) ?? []) {
      const { offset, size } = file.section(index);
      const splices = edit(source.read(offset, size, `section ${name}`), offset, index === home);
      if (!splices.empty) edits.set(index, splices);
    }
    const fresh = home === undefined ? edit(Buffer.alloc(0), 0, true) : undefined;
    if (fresh?.empty === false) added.push({ name, flags: flags | SCN.ALIGN_1BYTES, bytes: fresh.toPlan().toBuffer() });
  };

  // lld-link obeys only an object's last .drectve, so new options extend that one.
  place(DRECTVE, SCN.LNK_INFO | SCN.LNK_REMOVE, indices.get(DRECTVE)?.at(-1), (bytes, origin, isHome) =>
    editDirectives(bytes, origin, change, isHome ? change.options : []),
  );
  for (const [name, { flags }] of TEXT_SECTIONS) {
    const texts = change.texts.filter((text) => homeOf(text) === name).map(encodeMarked);
    const placing = SCN.LNK_COMDAT | SCN.LNK_REMOVE | SCN.LNK_INFO | SCN.MEM_DISCARDABLE | SCN.CNT_UNINITIALIZED_DATA;
    const home = indices.get(name)?.findLast((index) => ((file.section(index).flags ^ flags) & placing) === 0);
    place(name, flags, home, (bytes, origin, isHome) => {
      const splices = editStrings(bytes, {
        origin,
        removed: change.removed,
        added: isHome ? texts : [],
        pinForeign: true,
      });
      // lld-link discards an empty section, and then fails on the anchor's relocation to it.
      if (name !== OBJCMT && !splices.empty && splices.toPlan().size === 0) splices.insert(bytes.length, 1);
      return splices;
    });
  }
  // In a Microsoft import library, GNU ld knows the member that ends the import table by its having no relocations.
  const endsImports = importTable && file.sections().every(({ index }) => file.relocationCount(index) === 0);
  if (!endsImports) added.push(...anchorFor(file.machine, added));

  // MSVC's .chks64 has a hash for each section. Its own is zero, and so is that of any section we write.
  for (const index of indices.get(CHKS64) ?? []) {
    const { offset, size } = file.section(index);
    if (size !== file.sectionCount * HASH_SIZE) continue;
    const hashes = new Splices(Source.of(source.read(offset, size, `section ${CHKS64}`)));
    for (const changed of edits.keys()) hashes.replace(changed * HASH_SIZE, HASH_SIZE, HASH_SIZE);
    hashes.insert(size, added.length * HASH_SIZE);
    edits.set(index, hashes);
  }
  return writeObject(file, edits, added);
}
