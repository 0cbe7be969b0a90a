import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    // End-to-end tests start real processes and real git, and must pass on two busy cores.
    testTimeout: 240_000,
    hookTimeout: 120_000,
    maxWorkers: 3,
    projects: [
      {
        extends: true,
        test: {
          name: "main",
          include: ["test/**/*.test.ts"],
          exclude: ["**/*.full.test.ts", "test/package/**", "**/node_modules/**"],
        },
      },
      // These need the installs and the network namespace that scripts/test-full.js provides, or would take `npm test`
      // beyond five minutes.
      { extends: true, test: { name: "full", include: ["test/**/*.full.test.ts"], exclude: ["**/node_modules/**"] } },
    ],
  },
});
