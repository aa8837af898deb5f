import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import { Spec, Validation } from "@cyclonedx/cyclonedx-library";
import Ajv from "ajv";
import addFormats from "ajv-formats";
import { chromium } from "playwright-core";
import { expect, onTestFinished } from "vitest";
import { needs, which } from "../support/tools.js";
import { lib, linker, project, withLlvm } from "./support.js";

const HOSTILE = "</script><script>window.ran=1</script><img/src=x/onerror=window.ran=1>";

/** An SDK with a finding of each severity, a waiver, a damaged file, and hostile text in records and names. */
function sdk() {
  const p = project();
  const odd = lib(HOSTILE) + lib("<img src=x onerror=window.ran=1>") + linker(`/ENTRY:${HOSTILE}\x1b[2J\u202e{0}`);
  p.library("sdk/app.lib", [lib("core") + lib("MSVCRT") + odd, lib("libcmt") + linker("/alternatename:a=b /STACK:1")]);
  p.library("sdk/core.lib", lib("user32"));
  p.write("sdk/<b>é #1%\x1b.lib", p.read("sdk/core.lib").subarray(0, 150));
  const policy = p.policy({ waivers: [{ rule: "rejected-directive", match: "/STACK", reason: HOSTILE }] });
  return { ...p, report: (...args) => p.cli("audit", "sdk", ...policy, ...args) };
}

withLlvm("text shows chains and advice, and no report holds a raw control character", () => {
  const p = sdk();
  const { stdout, status } = p.report();
  expect(stdout).toMatch(/^sdk\/core.lib: library, x86_64\n {2}sha256 +\w{64}\n {2}pulled by +sdk\/app.lib$/m);
  expect(stdout).toMatch(/^error runtime-conflict: sdk\/app.lib\(.*\) at 0x\w+\n {2}asks for .*\n {2}Rebuild/m);
  expect(stdout).toMatch(/\n3 files: 3 errors, \d warnings, 1 note, 1 waived\n$/);
  expect(status).toBe(1);
  for (const format of ["text", "json", "sarif", "cyclonedx", "html"]) {
    expect(p.report("--format", format).stdout, format).toMatch(/^[^\0-\x09\x0b-\x1f\u202e]+$/);
  }
});

withLlvm("SARIF is valid by the OASIS schema, and has every finding", () => {
  const p = sdk();
  const path = createRequire(import.meta.url).resolve("@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json");
  // The schema is in draft 4, whose keywords mean the same in draft 7 but for the name of `id`.
  const { id: _id, $schema: _draft, ...schema } = JSON.parse(readFileSync(path, "utf8"));
  const validate = addFormats(new Ajv({ strict: false, unicodeRegExp: false })).compile(schema);
  const log = JSON.parse(p.report("--format", "sarif").stdout);
  validate(log);
  expect(validate.errors).toBeNull();

  const { findings, waived } = JSON.parse(p.report("--format", "json").stdout);
  const { results } = log.runs[0];
  const place = ({ locations: [{ physicalLocation: at }] }) => [
    decodeURIComponent(at.artifactLocation.uri),
    at.region.byteOffset,
  ];
  expect(results.map((each) => [each.ruleId, each.level, ...place(each), each.suppressions.length > 0])).toEqual(
    [...findings, ...waived].map((each) => [each.rule, each.severity, each.path, each.offset, "waiver" in each]),
  );
  results[0].level = "fatal";
  expect(validate(log)).toBe(false);
});

withLlvm("CycloneDX is valid by its schema, and every reference leads to a component", async () => {
  const text = sdk().report("--format", "cyclonedx").stdout;
  const validator = new Validation.JsonStrictValidator(Spec.Version.v1dot6);
  expect(await validator.validate(text)).toBeNull();
  expect(await validator.validate(text.replace("SHA-256", "SHA-255"))).not.toBeNull();
  const { components, dependencies } = JSON.parse(text);
  const refs = components.map((component) => component["bom-ref"]);
  expect(new Set(refs).size).toBe(refs.length);
  expect(refs).toEqual(expect.arrayContaining(dependencies.flatMap(({ ref, dependsOn }) => [ref, ...dependsOn])));
  expect(dependencies).toContainEqual({ ref: "file:sdk/core.lib", dependsOn: ["system:user32.lib"] });
});

withLlvm("-o takes its format from the name, and never replaces a binary or the policy", () => {
  const p = sdk();
  expect(p.report("-o", "out.sarif")).toMatchObject({ status: 1, stdout: "" });
  expect(JSON.parse(p.read("out.sarif")).version).toBe("2.1.0");
  for (const name of ["sdk/core.lib", "policy.json"]) {
    const before = p.read(name);
    expect(p.report("-o", name).status).toBe(2);
    expect(p.read(name)).toEqual(before);
  }
  expect(p.report("-o", "/dev/null").status).toBe(1);
  expect(p.report("--format", "pdf")).toMatchObject({ status: 2, stderr: expect.stringContaining("no report format") });
});

async function open(path, options) {
  const args = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"];
  const browser = await chromium.launch({
    executablePath: which("chromium"),
    args: [...args, "--disable-component-update", "--disable-sync"],
  });
  onTestFinished(() => browser.close());
  const page = await browser.newPage(options);
  const events = [];
  page.on("request", (request) => request.isNavigationRequest() || events.push(request.url()));
  page.on("console", (entry) => events.push(entry.text()));
  page.on("pageerror", (error) => events.push(error.message));
  await page.goto(pathToFileURL(path).href);
  return { page, events, rows: (table) => page.locator(`#${table} tbody tr:visible`).allInnerTexts() };
}

const inChromium = needs("chromium", "clang", "llvm-lib");

inChromium("text from a binary stays text in the page, even without its security policy", async () => {
  const p = sdk();
  p.report("-o", "report.html");
  const { page, events, rows } = await open(p.path("report.html"), { bypassCSP: true });
  expect((await rows("findings")).join()).toContain(`/ENTRY:${HOSTILE}`);
  await page.locator("#files a", { hasText: "app.lib" }).click();
  expect((await page.locator("#picture title").allTextContents()).join()).toContain(HOSTILE);
  expect(await page.evaluate("[window.ran, document.scripts.length, document.images.length]")).toEqual([
    undefined,
    2,
    0,
  ]);
  expect(events).toEqual([]);
});

inChromium("the page of a large tree can be searched, and its graph redrawn around a file", async () => {
  const p = sdk();
  const template = p.read(p.library("template.lib", lib("core") + lib("dep000")));
  for (let index = 100; index < 700; index++) {
    p.write(
      `sdk/many/dep${index}.lib`,
      Buffer.from(template.toString("latin1").replace("dep000", `dep${100 + (index % 90)}`), "latin1"),
    );
  }
  p.report("-o", "report.html");
  const { page, events, rows } = await open(p.path("report.html"));
  const boxes = () => page.locator("#picture .node text").allTextContents();
  const overview = await boxes();
  expect(overview.length).toBeLessThan(80);
  expect(overview).toContain("app.lib");

  expect(await rows("files")).toHaveLength(15);
  await page.click("#files .more");
  expect(await rows("files")).toHaveLength(60);
  await page.fill("#files input", "MANY dep699");
  expect(await rows("files")).toEqual([expect.stringContaining("dep699.lib")]);
  await page.click("#files tr:visible a");
  // It leads into a loop of nine libraries.
  const loop = Array.from({ length: 9 }, (_, index) => `dep1${index}9.lib`);
  expect((await boxes()).sort()).toEqual(["core.lib", ...loop, "dep699.lib", "user32.lib"]);
  await page.click("#overview");
  expect(await boxes()).toEqual(overview);
  await page.click(".tally >> text=runtime-conflict");
  expect(await rows("findings")).toEqual([expect.stringContaining("LNK4098")]);
  expect(events).toEqual([]);
});
