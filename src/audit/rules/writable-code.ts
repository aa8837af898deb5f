// /SECTION changes what a section permits, and /MERGE puts one section under the permissions of another.
import { ObjcommentError } from "../../bytes/errors.js";
import type { LinkerOption, SectionOption } from "../../directives/grammar.js";
import { isContainer } from "../../formats/descriptor.js";
import { detectFormat } from "../../formats/table.js";
import { excerpt, type Findings } from "../findings.js";
import type { Evidence, Severity } from "../model.js";
import type { Opened } from "../inputs.js";

/** The linker drops what follows a `$`, which only orders the pieces of a section. */
const outputName = (name: string): string => name.split("$", 1)[0] as string;

/** What one link, as far as we see it, says of its sections. */
class Layout {
  readonly code = new Set([".text"]);
  readonly writable = new Set([".data", ".bss", ".tls"]);
  readonly sections: [SectionOption, Evidence][] = [];
  readonly merges: [from: string, to: string, at: Evidence][] = [];

  report(findings: Findings): void {
    const add = (at: Evidence, message: string, severity?: Severity): void => {
      const advice = "Code that can be written defeats DEP. Rebuild without the option, or waive it with a reason.";
      findings.add({ rule: "writable-code", severity, at, message, advice });
    };
    const destination = followMerges(new Map(this.merges.map(([from, to]) => [from, to])));
    const holdsCode = new Set([...this.code].map(destination));
    const granted = new Map<string, boolean>();
    for (const [{ section, attributes }, at] of this.sections) {
      // Naming any of E, R and W takes away those of them that are not named.
      if (attributes.some((each) => /^[ERW]$|!W/.test(each))) granted.set(section, attributes.includes("W"));
      if (!attributes.includes("W")) continue;
      const option = excerpt(`/SECTION:${section},${attributes.join("")}`);
      if (attributes.includes("E")) add(at, `${option} makes a section both writable and executable`);
      else if (holdsCode.has(section)) add(at, `${option} makes a section that holds code writable`);
    }
    for (const [from, to, at] of this.merges) {
      const [option, last] = [excerpt(`/MERGE:${from}=${to}`), destination(to)];
      if (this.code.has(from) && (granted.get(last) ?? this.writable.has(last))) {
        add(at, `${option} moves code into the writable section ${excerpt(last)}`);
      } else if (this.writable.has(from) && holdsCode.has(last)) {
        add(at, `${option} moves writable data among code: writes to it fault unless the code is writable`, "warning");
      }
    }
  }
}

/** Where each section ends up. Each step is taken once, however long the chains are, and a loop ends. */
function followMerges(merges: Map<string, string>): (section: string) => string {
  const ends = new Map<string, string>();
  return (section) => {
    const passed = new Set<string>();
    let name = section;
    for (; !ends.has(name) && merges.has(name) && !passed.has(name); name = merges.get(name) as string) {
      passed.add(name);
    }
    const end = ends.get(name) ?? name;
    for (const each of passed) ends.set(each, end);
    return end;
  };
}

export class SectionLayouts {
  private readonly layouts = new Map<string, Layout>();
  /** The layouts that the file being read has options in. */
  private readonly touched = new Set<Layout>();

  constructor(private readonly together: boolean) {}

  see(option: LinkerOption, machine: string | null, at: Evidence): void {
    if (option.name !== "SECTION" && option.name !== "MERGE") return;
    const key = `${machine}\0${this.together ? "" : at.path}`;
    const layout = this.layouts.get(key) ?? new Layout();
    this.layouts.set(key, layout);
    this.touched.add(layout);
    if (option.name === "SECTION") layout.sections.push([option, at]);
    else layout.merges.push([option.from, option.to, at]);
  }

  /** Code may be in a section of any name, so a file that has one of the options is read for its section flags. */
  endFile({ source, format }: Opened): void {
    const layouts = [...this.touched];
    this.touched.clear();
    if (layouts.length === 0) return;
    try {
      for (const { source: part } of isContainer(format) ? format.members(source) : [{ source }]) {
        const inner = part && detectFormat(part);
        if (!part || !inner || isContainer(inner)) continue;
        for (const { name, code, writable } of inner.sectionAccess?.(part) ?? []) {
          for (const layout of layouts) {
            if (code) layout.code.add(outputName(name));
            if (writable) layout.writable.add(outputName(name));
          }
        }
      }
    } catch (error) {
      // The damage is a finding already.
      if (!(error instanceof ObjcommentError)) throw error;
    }
  }

  report(findings: Findings): void {
    for (const layout of this.layouts.values()) layout.report(findings);
  }
}
