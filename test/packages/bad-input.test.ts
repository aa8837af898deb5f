import { describe, expect, test } from "vitest";
import { audit, inspect } from "../../src/index.js";
import { Budget, PACKAGE_LIMITS } from "../../src/packages/limits.js";
import { needs, workspace } from "../support/tools.js";
import { flipped, noise, OBJECT, outline } from "./support.js";

const PYTHON = "/usr/bin/python3";

/** Two objects with enough between them that a cut at half the size falls after the first. */
const threeFiles = () =>
  workspace({ "sdk/a.o": OBJECT, "sdk/m.dat": noise(600_000), "sdk/z.o": OBJECT, "top/z.o": OBJECT });
const FILES = "-C sdk a.o m.dat z.o";
const findings = (space, name) => audit([space.path(name)]).findings.map(({ severity, rule }) => `${severity} ${rule}`);

describe.each([
  ["tar", `tar -cf p ${FILES}`],
  ["gzip", `tar -czf p ${FILES}`],
  ["xz", `tar -cJf p ${FILES}`],
  ["zstd", `tar --zstd -cf p ${FILES}`],
  ["zip", "(cd sdk; zip -q ../p.zip a.o m.dat z.o); mv p.zip p"],
  ["a streamed zip", "(cd sdk; zip -q - a.o m.dat z.o) | cat > p"],
  ["deb", `echo 2.0 > debian-binary; tar -cJf data.tar.xz ${FILES}; ar qc p debian-binary data.tar.xz`],
  ["conda", `echo {} > metadata.json; tar --zstd -cf pkg-a.tar.zst ${FILES}; zip -q0 p.zip m*.json pkg*; mv p.zip p`],
])("%s that is cut short", (_name, script) => {
  needs(
    "xz",
    "zstd",
    "zip",
    "ar",
  )("gives what came before, and the scan goes on", () => {
    const space = threeFiles();
    space.sh(script);
    space.write("top/cut", space.read("p").subarray(0, 400_000));
    const lines = outline(space, "top");
    expect(lines[0]).toMatch(/^top\/cut: .*(cut short|unexpected end)/);
    expect(lines.filter((line) => line.endsWith(".o"))).toEqual(["top/cut!/a.o", "top/z.o"]);
    expect(findings(space, "top")).toContain("error incomplete");
    expect(space.cli("diff", "p", "top/cut")).toMatchObject({ status: 2, stdout: "" });
  });
});

needs("xz", "zstd")("a wrong checksum at the end of a tarball loses no file", () => {
  const space = workspace({ "a.o": OBJECT });
  for (const [flag, at] of [
    ["--gzip", -6],
    ["--xz", -30],
    ["--zstd", -2],
  ]) {
    space.sh(`tar ${flag} -cf p a.o`);
    space.write("p", flipped(space.read("p"), at));
    expect(outline(space, "p")).toEqual([expect.stringMatching(/^p: .*(checksum|data check)/), "p!/a.o"]);
  }
});

needs("tar")("a tar is read on after a damaged header, and is incomplete without its end", () => {
  const space = threeFiles();
  space.sh(`tar -b1 -cf p ${FILES}`);
  const tar = space.read("p");
  space.write("header", flipped(tar, 1));
  expect(outline(space, "header")).toEqual(["header: a tar header has a wrong checksum (at 0x0)", "header!/z.o"]);
  space.write("end", tar.subarray(0, tar.indexOf("z.o\0\0\0")));
  expect(outline(space, "end")).toEqual([expect.stringContaining("cut short"), "end!/a.o"]);
});

needs("zip")("a zip entry with a wrong checksum is named, even if it is no binary, and the others are read", () => {
  const space = threeFiles();
  space.sh("cd sdk; zip -q0 ../p.zip a.o m.dat z.o");
  space.write("p.zip", flipped(space.read("p.zip"), 300_000));
  expect(outline(space, "p.zip")).toEqual([
    "p.zip: 1 file could not be read",
    "p.zip!/a.o",
    expect.stringMatching(/^p.zip!\/m.dat: the entry has a wrong checksum \(at 0x/),
    "p.zip!/z.o",
  ]);
  expect(audit([space.path("p.zip")])).toMatchObject({ summary: { files: 2, errors: 1 } });
});

needs("zip")("a cut zip file is not taken for the one that is stored in it", () => {
  const space = threeFiles();
  space.sh("cd sdk; zip -q in.zip z.o; zip -q0 ../p.zip a.o in.zip m.dat");
  space.write("p.zip", space.read("p.zip").subarray(0, 20_000));
  expect(outline(space, "p.zip")).toEqual([
    expect.stringContaining("not where the end record says"),
    "p.zip!/a.o",
    "p.zip!/in.zip",
    "p.zip!/in.zip!/z.o",
    expect.stringContaining("p.zip!/m.dat: "),
  ]);
});

const RPM = `printf 'Name: a\\nVersion: 1\\nRelease: 1\\nSummary: a\\nLicense: MIT\\n%%description\\n%%files\\n' > a.spec
  rpmbuild --quiet -bb --define "_topdir $PWD/rpm" a.spec; mv rpm/RPMS/*/*.rpm p`;
const TWINS = `import zipfile
with zipfile.ZipFile("p", "w") as z: z.write("a.o"); z.writestr("a.o", "text")`;

describe.each([
  ["an RPM package", "rpmbuild", RPM],
  ["a 7z archive", "7zr", "7zr a p.7z a.o; mv p.7z p"],
  ["a cabinet", "gcab", "gcab -c p a.o"],
  ["a Windows Installer package", "msibuild", "msibuild p -a stream a.o"],
  ["a bzip2 file", "bzip2", "tar -cjf p a.o"],
  ["is encrypted", "zip", "zip -q -P word p.zip a.o; mv p.zip p"],
  ["compressed with bzip2", "zip", "zip -q -Z bzip2 p.zip a.o; mv p.zip p"],
  ["a sparse file", "tar", "truncate -s 9M a.o; tar -S -cf p a.o"],
  ["a sparse file", "tar", "truncate -s 9M a.o; tar --format=pax -S -cf p a.o"],
  ["entries of one name", PYTHON, `${PYTHON} -W ignore -c '${TWINS}'`],
])("%s", (words, tool, script) => {
  needs(tool)("is named, and fails only if it is given by name", () => {
    const space = workspace({ "a.o": OBJECT, "top/b.o": OBJECT });
    space.sh(`${script}; cp p top`);
    const stderr = expect.stringContaining(words);
    expect(space.cli("inspect", "top")).toMatchObject({ status: 0, stderr });
    expect(space.cli("inspect", "top", "p")).toMatchObject({ status: 2, stderr });
    expect(space.cli("diff", "top", "top")).toMatchObject({ status: 0, stderr });
    expect(space.cli("diff", "p", "p")).toMatchObject({ status: 2, stderr });
    expect(findings(space, "top").filter((each) => each.endsWith("incomplete"))).toEqual(["warning incomplete"]);
  });
});

test("a file that is named like a package but is none is no silent pass", () => {
  const space = workspace({ "top/a.whl": "version https://git-lfs.github.com/spec/v1\n", "top/b.tar.gz": "<html>" });
  expect(findings(space, "top")).toEqual(["warning incomplete", "warning incomplete"]);
});

needs("tar")("packages nest only so deep", () => {
  const space = workspace({ p: OBJECT });
  const wrap = (times) => space.sh(`for i in $(seq ${times}); do tar -czf q p; mv q p; done`);
  wrap(PACKAGE_LIMITS.depth);
  expect(inspect(space.path("p")).at(-1)).toMatchObject({ format: "elf", complete: true });
  wrap(1);
  expect(inspect(space.path("p")).at(-1)).toMatchObject({ format: "archive", fault: { cause: "limit" } });
});

needs("zip", "tar")("a size or a count past its limit is refused on the header's word, before any work", () => {
  const space = workspace({ "a.o": OBJECT });
  space.sh("truncate -s 5G huge; tar -cf - a.o huge | head -c 100000 | gzip > p.tgz; zip -q -fz p.zip a.o");
  expect(outline(space, "p.tgz")).toEqual([expect.stringMatching(/expanded files.* over the limit/), "p.tgz!/a.o"]);

  const zip = space.read("p.zip");
  const withNumber = (at, value) => {
    const copy = Buffer.from(zip);
    copy.writeBigUInt64LE(value, at);
    return inspect(copy)[0].problems;
  };
  const zip64Size = zip.lastIndexOf("\x01\0\x08\0", undefined, "latin1") + 4;
  expect(withNumber(zip64Size, 1n << 40n)).toEqual([expect.stringMatching(/expanded files.* over the limit/)]);
  const entryCount = zip.lastIndexOf("PK\x06\x06") + 32;
  expect(withNumber(entryCount, 1_000_000n)).toEqual([expect.stringMatching(/entries.* over the limit/)]);
});

test("a stream that states no size is stopped at the limit, which grows with the package", () => {
  const chunk = Buffer.alloc(1 << 20);
  const passed = (packageSize) => {
    let megabytes = 0;
    const endless = { [Symbol.iterator]: () => ({ next: () => ({ value: chunk }) }) };
    expect(() => {
      for (const each of new Budget(packageSize).metered(endless)) megabytes += each.length >> 20;
    }).toThrow("over the limit");
    return megabytes;
  };
  expect([passed(1000), passed(100 << 20)]).toEqual([4096, 10_000]);
});
