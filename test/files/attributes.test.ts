import { chmodSync, chownSync, mkdirSync, readdirSync, statSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { aclEntries } from "../../src/files/attributes/windows.js";
import { fileIdentity } from "../../src/files/paths.js";
import { listed, sampleBytes } from "../support/binaries.js";
import { CLI, needs, which, workspace } from "../support/tools.js";

const PROGRAM = sampleBytes("elf/hello");
const STAMP = [CLI, "add", "app", "--user", "new"];
const USER = 2000;

/** A test that acts as several users, in a folder with a program that all of them may replace. */
function asRoot(title, body) {
  needs(
    "setfacl",
    "setfattr",
    "setcap",
    "setpriv",
    "busybox",
  )(title, (context) => {
    if (process.getuid() !== 0) context.skip("needs root, to be two users");
    const space = workspace({ app: PROGRAM });
    chmodSync(space.dir, 0o777);
    const asUser = (...args) =>
      space.attempt("setpriv", [`--reuid=${USER}`, `--regid=${USER}`, "--clear-groups", process.execPath, ...args]);
    if (asUser(CLI, "--version").status !== 0) context.skip("another user cannot run this checkout");
    body(space, asUser);
  });
}

const attributes = (space) => space.sh("getfacl -n app; getfattr -d -m - -e hex app");
const mode = (space) => statSync(space.path("app")).mode & 0o7777;
const isStamped = (space) => listed(space.path("app"), "user").includes("user new");

/** Stamps with only `bin/cp` on the PATH. */
function stampWithOwnCp(space) {
  return space.attempt(process.execPath, STAMP, { env: { PATH: space.path("bin") } });
}

function fakeCp(space, script) {
  chmodSync(space.write("bin/cp", `#!/bin/sh\n${script}\n`), 0o755);
}

asRoot("an edit keeps the ACL, capabilities and other extended attributes", (space) => {
  space.sh(`chown 1234:4321 app; chmod 2750 app; setfacl -m u:1:rwx,u:2:--- app
    setfattr -n user.origin -v built app; setcap cap_net_raw+ep app`);
  const before = attributes(space);
  expect(before).toMatch(/group::r-x\nmask::rwx[^]*security\.capability[^]*user\.origin/);
  expect(space.attempt(process.execPath, STAMP)).toMatchObject({ status: 0, stderr: "" });
  expect([isStamped(space), attributes(space)]).toEqual([true, before]);
});

asRoot("a file does not gain the default ACL of its folder", (space) => {
  space.sh("chmod 750 app; setfacl -d -m u:1:rwx .");
  const before = attributes(space);
  space.run(process.execPath, ...STAMP);
  expect([isStamped(space), attributes(space)]).toEqual([true, before]);
});

asRoot("a capability that the user may not set is named, and the rest is kept", (space, asUser) => {
  space.sh(`chown ${USER}:${USER} app; chmod 550 app; setfacl -m u:1:rwx app; setfattr -n user.origin -v built app`);
  const before = attributes(space);
  space.sh("setcap cap_net_raw+ep app");
  const { status, stderr } = asUser(...STAMP);
  expect([status, stderr]).toEqual([0, expect.stringMatching(/^objcomment: app: warning: .*security\.capability/)]);
  expect([isStamped(space), attributes(space)]).toEqual([true, before]);
});

asRoot("a group that cannot be kept does not pass its rights to ours", (space, asUser) => {
  chownSync(space.path("app"), USER, 4321);
  chmodSync(space.path("app"), 0o774);
  expect(asUser(...STAMP).stderr).toMatch(/its group could not be kept\n.*its mode is now 744, not 774/);
  expect([isStamped(space), mode(space)]).toEqual([true, 0o744]);
});

asRoot("with BusyBox's cp or none, the loss is said, and an ACL's mask does not become the group's rights", (space) => {
  mkdirSync(space.path("bin"));
  for (const hasBusybox of [false, true]) {
    if (hasBusybox) symlinkSync(which("busybox"), space.path("bin/cp"));
    space.write("app", PROGRAM);
    space.sh("chmod 755 app; setfacl -m u:1:rwx app");
    expect(stampWithOwnCp(space).stderr).toMatch(/warning: any ACL, .* are lost.*\n.*its mode is now 755, not 775/);
    expect([isStamped(space), mode(space)]).toEqual([true, 0o755]);
  }
});

asRoot("the way of macOS and the BSDs, tried with this system's cp, keeps the ACL", (space) => {
  space.sh("chmod 750 app; setfacl -m u:1:rwx app");
  space.objcomment("add", "app", "--user", "new", "-o", "expected");
  const before = attributes(space);
  space.write("darwin.cjs", 'Object.defineProperty(process, "platform", { value: "darwin" });');
  space.run(process.execPath, "--require", "./darwin.cjs", ...STAMP);
  expect([space.read("app"), attributes(space)]).toEqual([space.read("expected"), before]);
});

for (const [what, script, reason] of [
  [
    "cannot copy the ACL",
    'test "$1" = --version || { echo "cp: no room" >&2; exit 1; }',
    /list cannot be kept.*no room/,
  ],
  ["empties the new file", ': > "$5"', /cp changed the new file/],
]) {
  needs("sh")(`if cp ${what}, the edit is refused`, () => {
    const space = workspace({ app: PROGRAM });
    fakeCp(space, script);
    expect(stampWithOwnCp(space)).toMatchObject({ status: 2, stderr: expect.stringMatching(reason) });
    expect([space.read("app"), readdirSync(space.dir)]).toEqual([PROGRAM, ["app", "bin"]]);
  });
}

needs("sh", "gcc")("an object fresh from the compiler costs no run of cp", () => {
  const space = workspace({ "a.c": '#pragma comment(user, "new")\nint a;\n' });
  fakeCp(space, "touch ran");
  space.sh(`PATH="$PWD/bin:$PATH" "${process.execPath}" "${CLI}" cc gcc -c a.c`);
  expect(listed(space.path("a.o"), "user")).toEqual(["user new"]);
  expect(readdirSync(space.dir)).toEqual(["a.c", "a.o", "bin"]);
});

test("the entries of a Windows ACL are told from the path and the summary", () => {
  const path = "C:\\out (x86)\\a.exe";
  const entries = ["PC\\guest:(DENY)(R,W)", "NT AUTHORITY\\SYSTEM:(I)(F)"];
  expect(aclEntries(`${path} ${entries.join("\r\n    ")}\r\n\r\nProcessed: 1 (of 1)\r\n`, path)).toEqual(entries);
});

test("file numbers that are one double are two files, and zero is no number", () => {
  const [first, second] = [0n, 1n].map((low) => fileIdentity({ dev: 1n, ino: 2n ** 60n + low }));
  expect(first).not.toBe(second);
  expect(fileIdentity({ dev: 1n, ino: 0n })).toBeUndefined();
});
