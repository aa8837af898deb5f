// The numbers of Apple's <mach-o/loader.h>, under its names without their prefixes.

/** File types. */
export const MH = {
  OBJECT: 0x1,
  EXECUTE: 0x2,
  PRELOAD: 0x5,
  DYLIB: 0x6,
  DYLINKER: 0x7,
  BUNDLE: 0x8,
  DYLIB_STUB: 0x9,
  KEXT_BUNDLE: 0xb,
  FILESET: 0xc,
} as const;

export const MH_SUBSECTIONS_VIA_SYMBOLS = 0x2000;

/** Load commands. The top bit marks those that a loader must understand. */
export const LC = {
  SEGMENT: 0x1,
  SYMTAB: 0x2,
  DYSYMTAB: 0xb,
  LOAD_DYLIB: 0xc,
  ID_DYLIB: 0xd,
  LOAD_WEAK_DYLIB: 0x80000018,
  SEGMENT_64: 0x19,
  UUID: 0x1b,
  RPATH: 0x8000001c,
  CODE_SIGNATURE: 0x1d,
  REEXPORT_DYLIB: 0x8000001f,
  LAZY_LOAD_DYLIB: 0x20,
  ENCRYPTION_INFO: 0x21,
  LOAD_UPWARD_DYLIB: 0x80000023,
  VERSION_MIN_MACOSX: 0x24,
  VERSION_MIN_IPHONEOS: 0x25,
  FUNCTION_STARTS: 0x26,
  DYLD_ENVIRONMENT: 0x27,
  DATA_IN_CODE: 0x29,
  SOURCE_VERSION: 0x2a,
  DYLIB_CODE_SIGN_DRS: 0x2b,
  ENCRYPTION_INFO_64: 0x2c,
  LINKER_OPTION: 0x2d,
  LINKER_OPTIMIZATION_HINT: 0x2e,
  VERSION_MIN_TVOS: 0x2f,
  VERSION_MIN_WATCHOS: 0x30,
  BUILD_VERSION: 0x32,
  TARGET_TRIPLE: 0x39,
  LAZY_LOAD_DYLIB_INFO: 0x3a,
} as const;

const COMMAND_NAMES = new Map<number, string>(Object.entries(LC).map(([name, cmd]) => [cmd, `LC_${name}`]));

export function commandName(cmd: number): string {
  return COMMAND_NAMES.get(cmd) ?? `load command 0x${cmd.toString(16)}`;
}

/** Section types, which are the low byte of a section's flags, and attributes. */
export const S = {
  TYPE_MASK: 0xff,
  REGULAR: 0x0,
  ZEROFILL: 0x1,
  GB_ZEROFILL: 0xc,
  THREAD_LOCAL_ZEROFILL: 0x12,
  ATTR_DEBUG: 0x02000000,
  ATTR_NO_DEAD_STRIP: 0x10000000,
} as const;

export const VM_PROT = { READ: 1, WRITE: 2, EXECUTE: 4 } as const;

export const PLATFORM = {
  macos: 1,
  ios: 2,
  tvos: 3,
  watchos: 4,
  bridgeos: 5,
  maccatalyst: 6,
  iossimulator: 7,
  tvossimulator: 8,
  watchossimulator: 9,
  driverkit: 10,
  xros: 11,
  xrossimulator: 12,
} as const;
