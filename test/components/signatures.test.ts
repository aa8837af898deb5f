import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Source } from "../../src/bytes/source.js";
import { KEY_SIZE } from "../../src/components/anchors.js";
import { SIGNATURES } from "../../src/components/signatures.js";
import { anchorsOf, textComponents } from "../../src/components/text.js";
import { audit } from "../../src/index.js";
import { READ_SIZE } from "../../src/strings/window.js";
import { condaTool, needs, workspace } from "../support/tools.js";
import { PROGRAMS } from "./programs.js";

const SYSTEM = "/usr/lib/x86_64-linux-gnu";
const componentsOf = (path) => audit([path]).files[0].components;
const named = (components) => components.map(({ name, version }) => (version ? `${name} ${version}` : name));
const inBytes = (...parts) => named(textComponents(Source.of(Buffer.concat(parts.map((part) => Buffer.from(part))))));

for (const { name, use, libraries, archives = libraries, folder = SYSTEM, flags = [], source, versionOf } of PROGRAMS) {
  const staticFiles = archives.map((library) => `${folder}/lib${library}.a`);
  const sharedFiles = libraries.map((library) => `${folder}/lib${library}.so`);
  const title = `${name}${use ? `, for ${use},` : ""} is named where it is built in, and not where it is imported`;

  needs(
    "gcc",
    "readelf",
    "pkg-config",
    ...staticFiles,
    ...sharedFiles,
  )(title, () => {
    const space = workspace({ "a.c": source });
    // What the library needs in turn stays shared, so that only the library itself is built in.
    const needed = space.run("readelf", "-d", ...sharedFiles).match(/(?<=Shared library: \[).*(?=\])/g);
    const others = needed.filter((each) => !libraries.some((own) => each.startsWith(`lib${own}.`)));
    const gcc = ["-O2", "-s", "-Wl,--gc-sections", `-L${folder}`, `-Wl,-rpath,${folder}`, ...flags, "a.c"];
    space.run("gcc", ...gcc, ...staticFiles, ...others.map((each) => `-l:${each}`), "-o", "static");
    space.run("gcc", ...gcc, ...sharedFiles, "-o", "dynamic");

    const version = versionOf ? space.run("pkg-config", "--modversion", versionOf).trim() : null;
    const components = componentsOf(space.path("static"));
    const purl = `pkg:generic/${name}${version ? `@${version}` : ""}`;
    expect(components).toMatchObject([{ name, version, purl, source: "text" }]);
    const [{ evidence, offset }] = components;
    expect(space.read("static").toString("latin1", offset, offset + evidence.length)).toBe(evidence);
    expect(componentsOf(space.path("dynamic"))).toEqual([]);
    expect(staticFiles.flatMap(componentsOf).map((each) => each.name)).toContain(name);
  });
}

const ZLIB_NG = condaTool("components", "lib/libz-ng.so");

needs(
  "gcc",
  "strip",
  ZLIB_NG,
)("zlib-ng is not taken for the zlib whose text it holds", () => {
  const space = workspace({ "a.c": "#include <zlib-ng.h>\nint main(void) { return !zlibng_version(); }\n" });
  space.run("strip", ZLIB_NG, "-o", "stripped.so");
  expect(readFileSync(space.path("stripped.so")).includes("Copyright 1995-2024 Mark Adler")).toBe(true);
  expect(named(componentsOf(space.path("stripped.so")))).toEqual([expect.stringMatching(/^zlib-ng 2\.3\.\d+$/)]);
  space.run("gcc", `-I${condaTool("components", "include")}`, "a.c", ZLIB_NG, "-o", "dynamic");
  expect(componentsOf(space.path("dynamic"))).toEqual([]);
});

const BORING = ["crypto", "ssl"].map((name) => `${SYSTEM}/android/lib${name}.so`);

needs(...BORING)("BoringSSL is not taken for OpenSSL", () => {
  expect(BORING.flatMap(componentsOf)).toEqual([]);
});

needs("/usr/bin/python3", "readelf")("Python, which has a copy of Expat's messages, only imports it", () => {
  expect(workspace().run("readelf", "-d", "/usr/bin/python3")).toContain("libexpat.so.1");
  expect(componentsOf("/usr/bin/python3")).toEqual([]);
});

test("every signature is tried on a real build, and every anchor is long enough to be found", () => {
  const tried = new Set([...PROGRAMS.map(({ name }) => name), "zlib-ng"]);
  expect(new Set(SIGNATURES.map(({ name }) => name))).toEqual(tried);
  const texts = SIGNATURES.flatMap(anchorsOf).map((anchor) => anchor.starts ?? anchor.ends);
  expect(texts.filter((text) => text.length < KEY_SIZE)).toEqual([]);
});

const banner = (version) => `\0 inflate ${version} Copyright 1995-2022 Mark Adler \0`;
const MESSAGES = "\0too many length or distance symbols\0invalid stored block lengths\0invalid bit length repeat\0";

test("two versions in one file are both named, and a bare number names nothing", () => {
  expect(inBytes(banner("1.2.13"), banner("1.3.1"), banner("1.2.13"))).toEqual(["zlib 1.2.13", "zlib 1.3.1"]);
  expect(inBytes("\x001.2.13\0inflateInit_\0OpenSSL 3.0.19 27 Jan 2026\0")).toEqual([]);
});

test("marks count only as C strings, and not in a port to another language", () => {
  expect(inBytes(MESSAGES)).toEqual(["zlib"]);
  expect(inBytes(MESSAGES.replaceAll("\0", '";\x01'))).toEqual([]);
  expect(inBytes(MESSAGES, "registry/src/zlib-rs-0.5.1/src/inflate.rs")).toEqual([]);
});

test("text is found whole wherever a window ends, and the hash gets each byte once", () => {
  const versioned = "\0$LuaVersion: Lua 5.4.14  Copyright (C) 1994-2022\0";
  for (let before = 1; before < 60; before++) {
    for (const [text, expected] of [
      [banner("1.2.13"), "zlib 1.2.13"],
      [versioned, "lua 5.4.14"],
    ]) {
      const bytes = Buffer.concat([Buffer.alloc(READ_SIZE - before), Buffer.from(text), Buffer.alloc(9, 1)]);
      const chunks = [];
      expect(named(textComponents(Source.of(bytes), (chunk) => chunks.push(Buffer.from(chunk))))).toEqual([expected]);
      expect(Buffer.concat(chunks).equals(bytes)).toBe(true);
    }
  }
});
