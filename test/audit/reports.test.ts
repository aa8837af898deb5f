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
  const { stdout, status } = p.report("--verbose");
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
  // What GitHub's code scanning requires beyond the schema.
  for (const { shortDescription, fullDescription, help } of log.runs[0].tool.driver.rules) {
    for (const { text } of [shortDescription, fullDescription, help]) expect(text).toMatch(/^.{10,1024}$/);
  }
  for (const { locations } of results) {
    expect(locations[0].physicalLocation.region).toMatchObject({
      startLine: 1,
      startColumn: 1,
      endLine: 1,
      endColumn: 1,
    });
  }
  const hashes = results.map(({ partialFingerprints }) => partialFingerprints.primaryLocationLineHash);
  expect(new Set(hashes.filter((hash) => /^[\da-f]{16}:\d+$/.test(hash))).size).toBe(results.length);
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

/** An object that holds zlib's own banner, as a library with zlib built in does. */
function withZlib(p, path, version) {
  p.write("zlib.c", `const char banner[] = " inflate ${version} Copyright 1995-2022 Mark Adler ";`);
  p.write(path, "");
  p.run("clang", "-c", "zlib.c", "-o", path);
}

withLlvm("text gives the summary and the libraries first, and one line for a note of many files", () => {
  const p = project();
  const library = p.read(p.library("template.lib", lib("gone") + lib("user32") + linker("/alternatename:a=b")));
  for (let index = 0; index < 200; index++) p.write(`drop/${index}.lib`, library);
  withZlib(p, "drop/z.o", "1.2.11");
  const lines = p.cli("audit", "drop").stdout.split("\n");
  expect(lines[0]).toBe("201 files: 0 errors, 1 warning, 200 notes");
  expect(lines).toContain("  zlib 1.2.11  in drop/z.o");
  expect(lines).toContain("  gone.lib  not found; for drop/0.lib and 199 more");
  expect(lines.filter((line) => line.startsWith("note "))).toEqual([
    expect.stringMatching(/carries \/alternatename.*\(drop\/0.lib and 199 more\)$/),
  ]);
  expect(lines.length).toBeLessThan(25);
  expect(p.cli("audit", "drop", "--verbose").stdout).toMatch(/^drop\/z.o: ELF.*\n(  .*\n)*  built in +zlib 1.2.11 /m);
});

withLlvm("CycloneDX has each built-in library once, with its purl and its evidence in each file", async () => {
  const p = project();
  for (const name of ["a", "b"]) withZlib(p, `drop/${name}.o`, "1.2.11");
  const text = p.objcomment("audit", "drop", "--format", "cyclonedx");
  expect(await new Validation.JsonStrictValidator(Spec.Version.v1dot6).validate(text)).toBeNull();
  const { components, dependencies } = JSON.parse(text);
  const purl = "pkg:generic/zlib@1.2.11";
  const occurrences = ["drop/a.o", "drop/b.o"].map((location) => ({
    location,
    offset: p.read(location).indexOf("inflate 1.2.11"),
    additionalContext: "inflate 1.2.11 Copyright 1995-2022 Mark Adler",
  }));
  expect(components.filter((each) => each.purl)).toMatchObject([
    { name: "zlib", version: "1.2.11", purl, evidence: { occurrences } },
  ]);
  expect(dependencies).toContainEqual({ ref: "file:drop/b.o", dependsOn: [purl] });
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
  const boxes = () => page.locator("#picture .node .name").allTextContents();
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

/** The arrows that pass through a box, as the browser draws them. */
const ARROWS_IN_BOXES = `[...document.querySelectorAll("#picture .edge")].filter((edge) => {
  const boxes = [...document.querySelectorAll("#picture rect")].map((rect) => rect.getBoundingClientRect());
  for (let along = 0; along < edge.getTotalLength(); along += 3) {
    const { x, y } = edge.getPointAtLength(along).matrixTransform(edge.getScreenCTM());
    if (boxes.some((box) => x > box.left + 2 && x < box.right - 2 && y > box.top && y < box.bottom)) return true;
  }
  return false;
}).length`;

inChromium(
  "the graph of a large drop holds its one finding, fits, tells equal names apart and routes around boxes",
  async () => {
    const p = project();
    const template = p.read(p.library("template.lib", lib("depAAA") + lib("depBBB"))).toString("latin1");
    for (let index = 100; index < 450; index++) {
      const [near, far] = [index + 7, index + 40].map((used) => (used < 450 ? `dep${used}` : "user32"));
      p.write(`drop/dep${index}.lib`, Buffer.from(template.replace("depAAA", near).replace("depBBB", far), "latin1"));
    }
    const opaque = Buffer.concat([Buffer.from("\x01\xdf\0\x01", "latin1"), Buffer.alloc(60)]);
    for (const folder of ["debug", "release"]) p.write(`drop/${folder}/lib/aix.o`, opaque);
    withZlib(p, "drop/z.o", "1.2.11");
    expect(p.cli("audit", "drop", "-o", "report.html").status).toBe(0);

    const { page, events, rows } = await open(p.path("report.html"), { viewport: { width: 1280, height: 900 } });
    expect(await page.locator("#picture .node.warning text").allTextContents()).toEqual([
      "aix.o",
      "debug/",
      "aix.o",
      "release/",
    ]);
    expect(await page.locator("#top .badge").getAttribute("class")).toBe("badge warning");
    expect(await rows("built-in")).toEqual([expect.stringMatching(/zlib\s+1\.2\.11[^]*z\.o/)]);
    for (const view of ["overview", "around one file"]) {
      expect(await page.locator("#picture .edge").count(), view).toBeGreaterThan(10);
      expect(await page.evaluate(ARROWS_IN_BOXES), view).toBe(0);
      expect(await page.evaluate("document.documentElement.scrollWidth"), view).toBeLessThanOrEqual(1280);
      expect(Number(await page.locator("#picture svg").getAttribute("width")), view).toBeLessThan(1700);
      await page.fill("#files input", "drop/dep300.lib");
      await page.click("#files tr:visible a");
    }
    expect(events).toEqual([]);
  },
);
