import { expect } from "vitest";
import { onWindows, windowsWorkspace } from "../hosts/wine.js";
import { elfProject } from "./support.js";

onWindows("on Windows, search paths and a sysroot give the same files, and its own programs imply one", () => {
  const p = elfProject();
  const libraries = [p.shared("drop/lib/libone.so"), p.shared("root/opt/libtwo.so")];
  const names = [p.program("drop/bin/app", ...libraries, "-Wl,-rpath,$ORIGIN/../lib"), ...libraries];
  const files = Object.fromEntries(names.map((name) => [name, p.read(name)]));
  const { cli } = windowsWorkspace({ ...files, "root/etc/ld.so.conf": "/opt\n" });
  const outcomes = (...args) => {
    const [file] = JSON.parse(cli("audit", "--no-hash", "--format=json", ...args).stdout).files;
    return file.dependencies.map(({ status, path }) => `${status} ${path}`);
  };
  expect(outcomes("drop\\bin\\app", "--sysroot", "root")).toEqual([
    "found drop\\lib\\libone.so",
    "system root\\opt\\libtwo.so",
    "system null",
  ]);
  const lowerCase = outcomes("C:\\windows\\system32\\hostname.exe").map((text) => text.toLowerCase());
  expect(lowerCase).toContain("system c:\\windows\\system32\\kernel32.dll");
});
