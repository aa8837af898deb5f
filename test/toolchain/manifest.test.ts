// Manifests as people save them. Python's XML parser reads the result.
import { expect, test } from "vitest";
import { withDependencies } from "../../src/formats/pe/manifest-xml.js";
import { needs, workspace } from "../support/tools.js";

const V1 = "urn:schemas-microsoft-com:asm.v1";
const WANTED = { type: "win32", name: "Café & 'Co'" };
const LIST_NAMES = `import sys, xml.etree.ElementTree as tree
root = tree.fromstring(open("m.xml", "rb").read())
for each in root.findall("{0}dependency/{0}dependentAssembly/{0}assemblyIdentity".format("{${V1}}")):
    sys.stdout.buffer.write((each.get("name") + ";").encode())`;

const dependency = (name) =>
  `<dependency><dependentAssembly><assemblyIdentity name="${name}"/></dependentAssembly></dependency>`;
const plain = (inside) => `<assembly xmlns="${V1}" manifestVersion="1.0">${inside}</assembly>`;

for (const [form, bytes, before = ""] of [
  ["with a byte order mark", Buffer.from(`\ufeff${plain("<description>é</description>")}`)],
  ["in UTF-16", Buffer.from(`\ufeff${plain("")}`, "utf16le")],
  ["in big-endian UTF-16", Buffer.from(`\ufeff${plain("")}`, "utf16le").swap16()],
  ["with a prefix", Buffer.from(`<v1:assembly xmlns:v1="${V1}"></v1:assembly >`)],
  ["with an empty root", Buffer.from(`<assembly xmlns="${V1}" manifestVersion="1.0" />`)],
  [
    "with comments",
    Buffer.from(`<!-- </assembly> -->${plain(`<!-- ${dependency("Second")} -->`)}<!-- </assembly> -->`),
  ],
  ["with another dependency", Buffer.from(plain(dependency("Other"))), "Other;"],
]) {
  needs("python3")(`a manifest ${form} gains each dependency once`, () => {
    const space = workspace({ "m.xml": withDependencies(bytes, [WANTED, { name: "Second" }, WANTED]) });
    expect(space.run("python3", "-c", LIST_NAMES)).toBe(`${before}${WANTED.name};Second;`);
  });
}

test("a manifest that names the assembly stays as it is, and text that is no manifest is refused", () => {
  const own = Buffer.from(plain(dependency("SECOND")));
  expect(withDependencies(own, [{ name: "Second" }])).toEqual(own);
  expect(() => withDependencies(Buffer.from("hello"), [WANTED])).toThrow(/no <assembly> element/);
});
