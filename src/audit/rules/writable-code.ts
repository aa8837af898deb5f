// /SECTION changes what a section permits, and /MERGE puts one section under the permissions of another.
import { unlessDamaged } from "../../bytes/errors.js";
import type { LinkerOption, SectionOption } from "../../directives/grammar.js";
import { isContainer, type SectionAccess } from "../../formats/descriptor.js";
import { detectFormat } from "../../formats/table.js";
import { excerpt, type Findings } from "../findings.js";
import type { Evidence, Severity } from "../model.js";
import type { Opened } from "../inputs.js";
import { remember } from "../remember.js";

/** The linker drops what follows a `$`, which only orders the pieces of a section. */
const outputName = (name: string): string => name.split("$", 1)[0] as string;

/** What one link, as far as we see it, says of its sections. */
class Layout {
  readonly code = new Set([".text"]);
  readonly writable = new Set([".data", ".bss", ".tls"]);
  readonly sections: [SectionOption, Evidence][] = [];
  readonly merges: [from: string, to: string, at: Evidence][] = [];

  addSection({ name, code, writable }: SectionAccess): void {
    if (code) this.code.add(outputName(name));
    if (writable) this.writable.add(outputName(name));
  }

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
      const option = excerpt(`/MERGE:${from}=${to}`);
      const last = destination(to);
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
    while (merges.has(name) && !ends.has(name) && !passed.has(name)) {
      passed.add(name);
      name = merges.get(name) as string;
    }
    const end = ends.get(name) ?? name;
    for (const each of passed) ends.set(each, end);
    return end;
  };
}

function* sectionsOf({ source, format }: Opened): Generator<SectionAccess> {
  const objects = isContainer(format) ? format.members(source) : [{ source }];
  for (const object of objects) {
    if (!object.source) continue;
    const objectFormat = detectFormat(object.source);
    if (!isContainer(objectFormat)) yield* objectFormat.sectionAccess?.(object.source) ?? [];
  }
}

export class SectionLayouts {
  private readonly layouts = new Map<string, Layout>();
  /** The layouts that the file being read has options in. */
  private readonly touched = new Set<Layout>();

  constructor(private readonly together: boolean) {}

  see(option: LinkerOption, machine: string | null, at: Evidence): void {
    if (option.name !== "SECTION" && option.name !== "MERGE") return;
    const key = `${machine}\0${this.together ? "" : at.path}`;
    const layout = remember(this.layouts, key, () => new Layout());
    this.touched.add(layout);
    if (option.name === "SECTION") layout.sections.push([option, at]);
    else layout.merges.push([option.from, option.to, at]);
  }

  /** Code may be in a section of any name, so a file that has one of the options is read for its section flags. */
  endFile(file: Opened): void {
    if (this.touched.size === 0) return;
    // Damage is a finding already.
    unlessDamaged(() => {
      for (const section of sectionsOf(file)) {
        for (const layout of this.touched) layout.addSection(section);
      }
    });
    this.touched.clear();
  }

  report(findings: Findings): void {
    for (const layout of this.layouts.values()) layout.report(findings);
  }
}
