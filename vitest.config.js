import { defineConfig } from "vitest/config";
import { assemble, PAGE_SCRIPT, pageScript, resolvePageScript, SHARED } from "./scripts/esbuild-options.js";

export default defineConfig({
  define: SHARED.define,
  plugins: [
    { name: "wat", load: (path) => (path.endsWith(".wat") ? assemble(path) : null) },
    {
      name: "page-scripts",
      resolveId: (id, importer) => (id.startsWith(PAGE_SCRIPT) ? `\0${resolvePageScript(id, importer)}` : null),
      load: (id) => (id.startsWith(`\0${PAGE_SCRIPT}`) ? pageScript(id.slice(1)) : null),
    },
  ],
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/global-setup.ts",
    reporters: ["default", "./test/support/skip-reporter.ts"],
    maxWorkers: "100%",
    testTimeout: 600_000,
    hookTimeout: 180_000,
  },
});
