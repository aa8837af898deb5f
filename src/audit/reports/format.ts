import { usage } from "../../bytes/errors.js";
import { safeJson } from "../../bytes/text.js";
import type { AuditReport } from "../model.js";
import { cycloneDxReport } from "./cyclonedx.js";
import { htmlReport } from "./html/page.js";
import { sarifReport } from "./sarif.js";
import { textReport } from "./text.js";

/** The forms that an audit's report can take. */
export const REPORT_FORMATS = ["text", "json", "sarif", "cyclonedx", "html"] as const;
export type ReportFormat = (typeof REPORT_FORMATS)[number];

export interface FormatAuditOptions {
  /** In the text form, also describe each file, and fold nothing. */
  verbose?: boolean | undefined;
}

const WRITERS: Record<ReportFormat, (report: AuditReport, options: FormatAuditOptions) => string> = {
  text: (report, { verbose }) => textReport(report, { verbose }),
  json: (report) => `${safeJson(report)}\n`,
  sarif: (report) => `${safeJson(sarifReport(report))}\n`,
  cyclonedx: (report) => `${safeJson(cycloneDxReport(report))}\n`,
  html: htmlReport,
};

/** Checks a format that came from a user, in any letter case. */
export function parseFormat(name: string): ReportFormat {
  const format = REPORT_FORMATS.find((each) => each === String(name).toLowerCase());
  if (!format) throw usage(`'${name}' is no report format; the formats are ${REPORT_FORMATS.join(", ")}`);
  return format;
}

/** The text of a report, as `audit --format` prints it. */
export function formatAudit(report: AuditReport, format: ReportFormat, options: FormatAuditOptions = {}): string {
  return WRITERS[parseFormat(format)](report, options);
}
