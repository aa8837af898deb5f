// What objects ask of the linker.
import { placeName } from "../../bytes/errors.js";
import type { Platform } from "../../formats/platform.js";
import { formatNamed, recordPlatform } from "../../formats/table.js";
import type { FileReport } from "../../records/model.js";
import type { SourcePlace } from "../../source/diagnostics.js";
import { OPTIONAL_LIBRARY, sameRecord, type PlacedRecord } from "../compile/plan.js";

/** A `lib` or `linker` record. */
export interface LinkRequest {
  kind: "lib" | "linker";
  text: string;
  /** The file or member that holds it. */
  from: string;
  /** The pragma behind it, if its source is compiled on the way. */
  place: SourcePlace | undefined;
  /** A library that the link may do without. */
  optional: boolean;
}

/** What the user is told about a request. A `refusal` is for one that is not safe to pass on. */
export interface Remark {
  request: LinkRequest;
  severity: "note" | "warning" | "refusal";
  message: string;
}

export function notPassedOn(request: LinkRequest, why: string, severity: Remark["severity"] = "warning"): Remark {
  const what = request.kind === "lib" ? `library '${request.text}'` : request.text;
  return { request, severity, message: `${what} is not passed on: ${why}` };
}

export function remarkText({ request, message }: Remark): string {
  return `${request.from}: ${message}`;
}

/** `pragmas` are those that the records were made from, if they are known. */
export function requestsOf(report: FileReport, pragmas: readonly PlacedRecord[] = []): LinkRequest[] {
  // A linked program may still hold such records, but they are spent.
  if (report.type !== "object") return [];
  const from = placeName(report.path, report.member);
  const userTexts = new Set(report.records.filter(({ kind }) => kind === "user").map(({ text }) => text));
  return report.records.flatMap(({ kind, text }) => {
    if (kind !== "lib" && kind !== "linker") return [];
    const pragma = pragmas.find((each) => sameRecord(each, { kind, text })) ?? pragmas[0];
    return { kind, text, from, place: pragma?.place, optional: userTexts.has(OPTIONAL_LIBRARY + text) };
  });
}

/** The platforms that the records of these objects are meant for. */
export function platformsOf(reports: readonly FileReport[]): Set<Platform> {
  const platforms = new Set<Platform>();
  for (const { format, records } of reports) {
    const descriptor = formatNamed(format);
    for (const record of records) {
      const platform = recordPlatform(descriptor, record);
      if (platform) platforms.add(platform);
    }
  }
  return platforms;
}
