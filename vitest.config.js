import { defineConfig } from "vitest/config";
import { shared } from "./esbuild.config.js";

export default defineConfig({
  define: shared.define,
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/global-setup.ts",
    reporters: ["default", "./test/support/skip-reporter.ts"],
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
