// Each package is made and unpacked by its real tool, and must give the results of that folder.
import { createHash } from "node:crypto";
import { describe, expect } from "vitest";
import { audit, diff, inspect } from "../../src/index.js";
import { CLI, condaTool, jsonLines, needs, workspace } from "../support/tools.js";
import { drop, folderResults, noise, OBJECT, outline, packedResults, writeFiles } from "./support.js";

const CPH = condaTool("cph", "bin/cph");
const PYTHON = "/usr/bin/python3";
const WHEEL = "/usr/lib/python3/dist-packages/wheel";

function expectSameResults(space, name, folder = "out") {
  const packed = packedResults(space, name);
  expect(packed.audit.files.length).toBeGreaterThanOrEqual(4);
  expect(packed).toEqual(folderResults(space, folder));
  expect(inspect(space.path(name))[0]).toMatchObject({ format: "archive", type: "other", complete: true });
  expect(diff(space.path(name), space.path(folder)).changes).toEqual([]);
  return packed;
}

const UNTAR = "mkdir out; tar xf p -C out";
const UNZIP = "LC_ALL=C.UTF-8 unzip -q p -d out";
const DEB = (flag) => `mkdir -m 755 sdk/DEBIAN
  printf 'Package: sdk\\nVersion: 1\\nArchitecture: all\\nMaintainer: x\\nDescription: x\\n' > sdk/DEBIAN/control
  dpkg-deb ${flag} -b sdk p; dpkg-deb -R p out`;

describe.each([
  ["GNU tar", ["tar"], `tar --format=gnu -cf p -C sdk .; ${UNTAR}`],
  ["pax with gzip", ["tar"], `tar --format=pax -czf p -C sdk .; ${UNTAR}`],
  ["ustar with xz", ["xz"], `tar --format=ustar -cJf p -C sdk .; ${UNTAR}`],
  ["bsdtar with zstd", ["bsdtar", "zstd"], `LC_ALL=C.UTF-8 bsdtar --zstd -cf p -C sdk .; ${UNTAR}`],
  ["zip", ["zip", "unzip"], `(cd sdk; zip -qry ../p.zip .); mv p.zip p; ${UNZIP}`],
  ["zip64", ["zip", "unzip"], `(cd sdk; zip -qry -fz ../p.zip .); mv p.zip p; ${UNZIP}`],
  ["a streamed zip", ["bsdtar", "unzip"], `LC_ALL=C.UTF-8 bsdtar --format zip -cf p -C sdk .; ${UNZIP}`],
  [".deb with xz", ["dpkg-deb"], DEB("-Zxz")],
  [".deb with zstd", ["dpkg-deb"], DEB("-Zzstd")],
  [".deb with gzip", ["dpkg-deb"], DEB("-Zgzip")],
  [".deb with no compression", ["dpkg-deb"], DEB("-Znone")],
  [
    ".conda",
    [CPH],
    `mkdir sdk/info; echo '{}' > sdk/info/index.json; export LC_ALL=C.UTF-8
    ${CPH} create sdk sdk-1-0.conda --out-folder .
    ${CPH} extract sdk-1-0.conda --dest out; mv sdk-1-0.conda p`,
  ],
])("%s", (_name, tools, script) => {
  needs("gcc", ...tools)("agrees with its folder, and resolves through its links", () => {
    const space = drop();
    space.sh(script);
    const app = expectSameResults(space, "p").audit.files.find(({ path }) => path === "bin/app");
    expect(app.dependencies[0]).toMatchObject({ status: "found", path: expect.stringMatching(/^lib\/libv\.so\.1/) });
  });
});

describe.each([
  [
    "a wheel",
    [PYTHON, WHEEL, "unzip"],
    `mkdir sdk/sdk-1.dist-info; printf 'Wheel-Version: 1.0\\nTag: py3-none-any\\n' > sdk/sdk-1.dist-info/WHEEL
    LC_ALL=C.UTF-8 ${PYTHON} -m wheel pack sdk; mv sdk-1-*.whl p; ${PYTHON} -X utf8 -m zipfile -e p out`,
  ],
  ["a jar", ["jar"], `export LC_ALL=C.UTF-8; jar cf p.jar -C sdk .; mv p.jar p; mkdir out; cd out; jar xf ../p`],
  [
    "a NuGet package",
    ["nuget", "bsdtar"],
    `echo '<package><metadata><id>sdk</id><version>1.0.0</version><authors>x</authors><description>x</description>
      </metadata><files><file src="sdk/**" target="native"/></files></package>' > sdk.nuspec
    export HOME=$PWD LC_ALL=C.UTF-8; nuget pack sdk.nuspec -NonInteractive; mv sdk.1.0.0.nupkg p
    mkdir out; bsdtar -xf p -C out`,
  ],
  [
    "an npm tarball",
    ["npm"],
    `echo '{"name":"sdk","version":"1.0.0"}' > sdk/package.json
    npm pack ./sdk --offline --no-update-notifier --cache cache; mv sdk-1.0.0.tgz p; ${UNTAR}`,
  ],
  [
    "a zip file behind a script",
    [PYTHON],
    `echo > sdk/__main__.py; ${PYTHON} -X utf8 -m zipapp sdk -c -p /usr/bin/python3 -o p
    ${PYTHON} -X utf8 -m zipfile -e p out`,
  ],
])("%s", (_name, tools, script) => {
  needs(...tools)("agrees with its folder", () => {
    const space = workspace();
    writeFiles(space, "sdk");
    space.sh(script);
    expectSameResults(space, "p");
  });
});

const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

needs("zip", "tar")("binaries that outgrow memory are read whole, and leave no temporary file", () => {
  const large = Buffer.concat([OBJECT, noise(9 << 20)]);
  const space = workspace({ "sdk/a.o": OBJECT, "sdk/b.o": large, "sdk/c.o": OBJECT, "tmp/kept": "" });
  space.sh("tar -czf p.tgz sdk; zip -qr p.zip sdk");
  for (const name of ["p.tgz", "p.zip"]) {
    expect(audit([space.path(name)]).files.map((file) => file.sha256)).toEqual([OBJECT, large, OBJECT].map(sha256));
  }
  space.sh(`head -c 8000000 p.tgz > cut.tgz; export TMPDIR=$PWD/tmp
    ${process.execPath} ${CLI} p.tgz; ! ${process.execPath} ${CLI} cut.tgz`);
  expect(space.sh("ls -A tmp")).toBe("kept\n");
  const env = { TMPDIR: space.path("none") };
  expect(space.attempt(process.execPath, [CLI, "p.tgz"], { env })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(`cannot be unpacked to a temporary file in ${env.TMPDIR}: no such file`),
  });
});

needs(
  "zip",
  "xz",
  "zstd",
)("packages nest, and one compressed binary is a package", () => {
  const space = workspace({ "a.o": OBJECT, "notes.txt": "text" });
  space.sh("gzip -k a.o notes.txt; xz -k a.o; zstd -q a.o; tar -cJf in.txz a.o.* notes.txt.gz; zip -q p.zip in.txz");
  const reports = jsonLines(space.objcomment("inspect", "--json", "p.zip"));
  const inner = ["gz", "xz", "zst"].flatMap((codec) => [`a.o.${codec}`, `a.o.${codec}!/a.o`]);
  expect(reports.map(({ path }) => path)).toEqual([
    "p.zip",
    "p.zip!/in.txz",
    ...inner.map((name) => `p.zip!/in.txz!/${name}`),
  ]);
  expect(reports.map((report) => report.package)).toEqual([undefined, ...reports.slice(1).map(() => "p.zip")]);
  expect(reports.at(-1).records).toEqual(inspect(OBJECT)[0].records);
  expect(audit([space.read("p.zip"), space.read("a.o.gz")]).files.map(({ format }) => format)).toEqual(
    Array(4).fill("elf"),
  );
  expect(space.cli("inspect", "notes.txt.gz").status).toBe(2);
});

needs("zip", "dpkg-deb")("--no-packages leaves packages closed, and no package is edited", () => {
  const space = workspace({ "sdk/a.o": OBJECT, "top/b.o": OBJECT });
  space.sh(`zip -qr top/p.zip sdk; ${DEB("-Zgzip")}; mv p top/p.deb`);
  expect(outline(space, "top", { packages: false })).toEqual(["top/b.o"]);
  const { summary, findings } = audit([space.path("top")], { packages: false });
  expect(summary).toMatchObject({ files: 1, skipped: 2 });
  expect(findings.map(({ rule }) => rule)).not.toContain("incomplete");
  expect(space.cli("diff", "--no-packages", "top/p.zip", "top/p.zip").status).toBe(2);
  for (const name of ["top/p.zip", "top/p.deb"]) {
    const before = space.read(name);
    expect(space.cli("inspect", "--no-packages", name).status).toBe(2);
    expect(space.cli("add", name, "--user", "text").status).toBe(2);
    expect(space.read(name)).toEqual(before);
  }
});

needs("zip")("a zip file may have Windows' backslashes, and a NuGet package the escapes of a URL", () => {
  const space = workspace({ "lib\\libc%2B%2B.o": OBJECT, "[Content_Types].xml": "" });
  space.sh("zip -q plain.zip lib*; zip -q p.zip lib* ./*.xml");
  const zip = space.read("plain.zip");
  const madeOn = zip.indexOf("PK\x01\x02") + 5;
  space.write("windows.zip", zip.fill(0, madeOn, madeOn + 1));
  expect(outline(space, "windows.zip")[1]).toBe("windows.zip!/lib/libc%2B%2B.o");
  expect(outline(space, "p.zip")[1]).toBe("p.zip!/lib\\libc++.o");
});

needs("tar")("a V7 tar is known by its checksum, even if its first name starts like a DOS program", () => {
  const space = workspace({ "MZ/a.o": OBJECT });
  space.sh("tar --format=v7 -cf p MZ");
  expect(outline(space, "p")).toEqual(["p", "p!/MZ/a.o"]);
});

needs("tar")("the last entry of a name counts, and a tar that was appended is read", () => {
  const space = workspace({ "a.o": "text", "b.o": OBJECT });
  space.sh("tar -cf one a.o; cp b.o a.o; tar -rf one a.o; tar -cf two b.o; cat one two > p");
  expect(outline(space, "p")).toEqual(["p", "p!/a.o", "p!/b.o"]);
});

needs("tar", "ar")("names, links and thin archives never lead out of a package", () => {
  const space = workspace({ "secret.o": OBJECT, "sdk/in/real.o": OBJECT, "sdk/in/moved.o": OBJECT });
  space.sh(`cd sdk; ln -s ../secret.o up.o; ln -s ${space.path("secret.o")} host.o; ln -s /in/real.o top.o; ln -s loop.o loop.o
    ar rcT thin.a in/real.o ../secret.o ${space.path("secret.o")}
    tar -cPf ../p --transform 's,in/moved,../../moved,' *`);
  expect(outline(space, "p")).toEqual([
    "p",
    "p!/../../moved.o",
    "p!/in/real.o",
    expect.stringMatching(/^p!\/thin.a: [12] members? could not be read in full$/),
    "p!/top.o",
  ]);
  const members = inspect(space.path("p")).filter(({ member }) => member !== null);
  expect(members.filter(({ complete }) => complete).map(({ member }) => member)).toEqual(["in/real.o"]);
});
