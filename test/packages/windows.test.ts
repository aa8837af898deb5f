import { createHash } from "node:crypto";
import { expect } from "vitest";
import { onWindows, windowsWorkspace } from "../hosts/wine.js";
import { noise, OBJECT } from "./support.js";

onWindows("a package that needs the temporary file is read on Windows", () => {
  const large = Buffer.concat([OBJECT, noise(9 << 20)]);
  const { space, cli } = windowsWorkspace({ "sdk/a.o": large });
  space.sh("mkdir top; tar -czf top/p.tgz sdk");
  const { files } = JSON.parse(cli("audit", "--format", "json", "top").stdout);
  expect(files).toMatchObject([
    { path: "top\\p.tgz!/sdk/a.o", sha256: createHash("sha256").update(large).digest("hex") },
  ]);
});
