import { defineConfig } from "vitest/config";
import { assemble, SHARED } from "./scripts/esbuild-options.js";

export default defineConfig({
  define: SHARED.define,
  plugins: [{ name: "wat", load: (path) => (path.endsWith(".wat") ? assemble(path) : null) }],
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/global-setup.ts",
    reporters: ["default", "./test/support/skip-reporter.ts"],
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
