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
