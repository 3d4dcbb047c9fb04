import { env } from "node:process";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

export default defineConfig({
  resolve: {
    // Tests name the sources, and run what the build made of them: vitest's own modules are much slower.
    alias: [
      { find: "mpc-compile/models", replacement: pathOf("models/lib") },
      { find: "mpc-compile", replacement: pathOf("dist/compiler/index.js") },
      { find: /^(?:\.\.\/)+(?:dist\/)?(compiler|runtime)\//, replacement: pathOf("dist/$1/") },
    ],
  },
  test: {
    include: ["test/**/*.test.ts"],
    setupFiles: ["test/support/setup.ts"],
    tags: [{ name: "large", description: "Slow tests, which LARGE=1 adds.", skip: !env.LARGE }],
    server: { deps: { external: [pathOf("dist/")] } },
    maxWorkers: 2,
    // Test files then share the code that V8 has optimised.
    isolate: false,
    // Only a hang should reach this: no test is timed.
    testTimeout: 900_000,
    hookTimeout: 900_000,
  },
});
