export { ObjcommentError, type ErrorCode } from "./bytes/errors.js";
export {
  RECORD_KINDS,
  WRITABLE_KINDS,
  type CommentRecord,
  type Fault,
  type FileReport,
  type FileType,
  type Format,
  type Input,
  type NewRecord,
  type RecordKind,
  type WritableKind,
} from "./records/model.js";
export { filterText, type FilterOptions, type Verdict } from "./directives/filter.js";
export { parseLinkerOption, type ExportOption, type LinkerOption, type SectionOption } from "./directives/grammar.js";
export { splitDirectives } from "./directives/tokenizer.js";
export { inspect, inspectPaths, type InspectOptions, type InspectPathsOptions } from "./files/inspect.js";
export { formatDiagnostic, type Diagnostic, type SourcePlace } from "./source/diagnostics.js";
export { findPragmas, type PragmaOptions, type PragmaReport } from "./source/pragmas.js";
export type { Pragma } from "./source/preprocessor.js";
export {
  findStrings,
  streamStrings,
  strings,
  type FindStringsOptions,
  type StreamStringsOptions,
  type StringsOptions,
} from "./strings/api.js";
export type { FoundString } from "./strings/found.js";
export type { PrintOptions, ScanOptions } from "./strings/options.js";
export type { StringPlace } from "./strings/places.js";
export type { EditOptions, EditResult } from "./files/apply.js";
export { add, remove, type AddOptions, type BytesEditResult, type RemoveOptions } from "./files/edit.js";
export { emit, type EmitOptions, type EmitResult } from "./files/emit.js";
export {
  clean,
  filter,
  type CleanOptions,
  type FileVerdict,
  type FilterFileOptions,
  type FilterReport,
} from "./files/filter.js";
export { verify, type VerifyCheck, type VerifyOptions, type VerifyResult } from "./files/verify.js";
export type { CompilerExit, LaunchOptions } from "./toolchain/driver.js";
export { linkerFlags, type LinkerFlags, type LinkerFlagsOptions } from "./toolchain/flags.js";
export { launchCompiler } from "./toolchain/launcher.js";
export type { Component } from "./components/model.js";
export { audit, type AuditOptions } from "./audit/audit.js";
export { diff, type Change, type DiffOptions, type DiffResult } from "./audit/diff.js";
export type { AuditedFile, AuditReport, Dependency, Evidence, Finding, RuleId, Severity } from "./audit/model.js";
export { readPolicy, type Policy, type RequiredRecord, type Waiver } from "./audit/policy.js";
export { formatAudit, type FormatAuditOptions, type ReportFormat } from "./audit/reports/format.js";
