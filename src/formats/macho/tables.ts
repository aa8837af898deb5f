// The tables that load commands point at. A reader checks that they are in the file, and a writer moves them.
import { LC } from "./constants.js";
import type { LoadCommand, MachFile, Range } from "./layout.js";

export const RELOCATION_SIZE = 8;
export const SYMBOL_TABLE = "symbol table";

export interface Table extends Range {
  name: string;
  /** Where the command keeps the table's offset, from the start of the command. The count of entries follows it. */
  field: number;
}

interface TableField {
  name: string;
  field: number;
  entrySize: number;
}

/** The size of an `nlist`: an index of a name, a type, a section number, a description, and a value. */
export function symbolSize(file: MachFile): number {
  return 8 + file.encoding.wordSize;
}

function tableFields(file: MachFile, cmd: number): TableField[] {
  switch (cmd) {
    case LC.SYMTAB:
      return [
        { name: SYMBOL_TABLE, field: 8, entrySize: symbolSize(file) },
        { name: "string table", field: 16, entrySize: 1 },
      ];
    case LC.DYSYMTAB:
      return [
        { name: "table of contents", field: 32, entrySize: 8 },
        { name: "module table", field: 40, entrySize: 48 + file.encoding.wordSize },
        { name: "table of referenced symbols", field: 48, entrySize: 4 },
        { name: "table of indirect symbols", field: 56, entrySize: 4 },
        { name: "table of external relocations", field: 64, entrySize: RELOCATION_SIZE },
        { name: "table of local relocations", field: 72, entrySize: RELOCATION_SIZE },
      ];
    case LC.CODE_SIGNATURE:
    case LC.DATA_IN_CODE:
    case LC.DYLIB_CODE_SIGN_DRS:
    case LC.FUNCTION_STARTS:
    case LC.LINKER_OPTIMIZATION_HINT:
      return [{ name: "link-edit data", field: 8, entrySize: 1 }];
    default:
      return [];
  }
}

/** Those of every command that objects have. A linked file has more, all inside its `__LINKEDIT` segment. */
export function tablesOf(file: MachFile, command: LoadCommand): Table[] {
  return tableFields(file, command.cmd).map(({ name, field, entrySize }) => {
    const fields = file.fields(command, field);
    const offset = fields.u32();
    const count = fields.u32();
    return { name, field, offset, size: count * entrySize };
  });
}
