// The link step: passes on to a GNU-style linker what the objects' records ask for.
import type { FileReport } from "../../records/model.js";
import { hasOption, isFileArgument, type Argument } from "../command-line/invocation.js";
import { programPaths } from "../command-line/paths.js";
import { compileOptions } from "../compile/compile.js";
import { sameRecord, type SourcePlan } from "../compile/plan.js";
import { storeRecords } from "../compile/store.js";
import type { CompilerExit, Driver } from "../driver.js";
import { Carriers } from "./carrier.js";
import { LinkCommand } from "./command.js";
import { carryText, lostTextTest } from "./gcc-lto.js";
import { identifyLinker, type Linker } from "./linker.js";
import { manifestRoom, prepareToFinish } from "./mingw/image.js";
import { remarkText, requestsOf, type LinkRequest, type Remark } from "./requests.js";
import { traceLink } from "./trace.js";
import { linkerObeysItself, translate, type Translation } from "./translate.js";

/** Past this many trial links, every member counts as linked. */
const MOST_TRIALS = 20;
const PARTIAL_LINK = /^-r$|^-Wl,(?:.*,)?(?:-r|--relocatable)(?:,|$)/;

class Link {
  private readonly command: LinkCommand;
  private readonly carriers: Carriers;
  private readonly losesText: (report: FileReport) => boolean;

  constructor(
    private readonly driver: Driver,
    private readonly plans: readonly SourcePlan[],
  ) {
    this.command = new LinkCommand(driver, compileOptions(driver, plans));
    this.carriers = new Carriers(driver);
    this.losesText = lostTextTest(driver);
  }

  async run(): Promise<CompilerExit> {
    const { driver, command } = this;
    for (const argument of driver.invocation.args) await this.readArgument(argument);
    const linker = this.hasWork() ? await identifyLinker(driver, this.asking(), command.inputs.dirs) : undefined;
    if (!linker) return driver.run(command.plainWords());

    const { taken, translation } = await this.settle(linker);
    this.report(translation.remarks);
    for (const report of taken.filter(this.losesText)) command.addObject(await carryText(this.carriers, report));
    if (translation.dependencies.length > 0) command.addObject(await manifestRoom(this.carriers, translation));
    const finish = prepareToFinish(programPaths(driver.invocation), translation);
    const exit = await driver.run(command.words(translation, linker));
    if (exit.status === 0) this.report(finish());
    return exit;
  }

  private async readArgument(argument: Argument): Promise<void> {
    const { driver, command } = this;
    const plan = this.plans.find(({ source }) => source === argument);
    const carrier = plan && (await this.carrierFor(plan));
    if (carrier) command.addObject(carrier);
    // clang-cl runs only linkers that read the records themselves.
    if (driver.invocation.isCl) return;
    command.inputs.addArgument(argument);
    command.inputs.add(carrier, undefined, plan?.records);
  }

  /** The object of a source that is compiled on the way is the compiler's own, so its records travel beside it. */
  private async carrierFor(plan: SourcePlan): Promise<string | undefined> {
    // An option that clang writes itself must not reach the linker twice.
    const records = plan.records.filter(
      (record) => record.kind !== "linker" || !plan.native.some((other) => sameRecord(record, other)),
    );
    if (records.length === 0) return undefined;
    const carrier = await this.carriers.create();
    return storeRecords(this.driver, carrier, { ...plan, records, native: [] }) ? carrier : undefined;
  }

  /** The objects and members that need our help, if they are linked. */
  private asking(): FileReport[] {
    const needsFlag = ({ text }: LinkRequest): boolean => !linkerObeysItself(text, {});
    const reports = this.command.inputs.list.flatMap((input) => input.reports);
    return reports.filter((report) => requestsOf(report).some(needsFlag) || this.losesText(report));
  }

  private hasWork(): boolean {
    const { invocation, options } = this.driver;
    // The result of a partial link is an object, which keeps the records for the final link.
    if (invocation.isCl || hasOption(invocation, PARTIAL_LINK)) return false;
    return this.asking().length > 0 || (options.msvc === true && invocation.args.some(isFileArgument));
  }

  /** A member's records count only if it is linked, and the libraries that they name may have records in turn. */
  private async settle(linker: Linker): Promise<{ taken: FileReport[]; translation: Translation }> {
    const { driver, command } = this;
    const linked = new Set<FileReport>();
    const isTaken = (report: FileReport): boolean => report.member === null || linked.has(report);
    for (let trial = 0; ; trial++) {
      const taken = this.asking().filter(isTaken);
      const requests = command.inputs.list.flatMap(({ reports, pragmas }) =>
        reports.filter(isTaken).flatMap((report) => requestsOf(report, pragmas)),
      );
      const translation = translate(requests, linker);
      for (const [flag = ""] of translation.libraries) command.inputs.add(command.inputs.find(flag));

      let newlyLinked = this.asking().filter((report) => !taken.includes(report));
      if (newlyLinked.length > 0 && trial < MOST_TRIALS) {
        const isLinked = await traceLink(driver, linker, (options) => command.trialWords(translation, linker, options));
        newlyLinked = newlyLinked.filter(isLinked);
      }
      if (newlyLinked.length === 0) return { taken, translation };
      for (const report of newlyLinked) linked.add(report);
    }
  }

  private report(remarks: readonly Remark[]): void {
    const { driver } = this;
    for (const remark of remarks) {
      const { place } = remark.request;
      const severity = remark.severity === "note" ? "note" : "warning";
      if (place) driver.diagnose({ ...place, severity, message: remark.message });
      else if (severity === "note") driver.note(remarkText(remark));
      else driver.warn(remarkText(remark));
    }
  }
}

/** `plans` are those of the sources that the command compiles on the way. */
export function link(driver: Driver, plans: readonly SourcePlan[]): Promise<CompilerExit> {
  return new Link(driver, plans).run();
}
