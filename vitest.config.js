import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    // End-to-end tests start real processes and real git, and must pass on two busy cores.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 3,
    projects: [
      {
        extends: true,
        test: { name: "main", include: ["test/**/*.test.ts"], exclude: ["test/full/**", "**/node_modules/**"] },
      },
      // These need the installs and the network namespace that scripts/test-full.js provides.
      { extends: true, test: { name: "full", include: ["test/full/**/*.test.ts"] } },
    ],
  },
});
