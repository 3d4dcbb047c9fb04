import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

export default defineConfig({
  resolve: {
    alias: {
      "mpc-compile/models": fileURLToPath(new URL("models", import.meta.url)),
      "mpc-compile": fileURLToPath(new URL("compiler/index.ts", import.meta.url)),
    },
  },
  test: {
    include: ["test/**/*.test.ts"],
    setupFiles: ["test/support/setup.ts"],
    maxWorkers: 2,
    // Only a hang should reach this: no test is timed.
    testTimeout: 900_000,
    hookTimeout: 900_000,
  },
});
