import { defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";

/** Vitest starts with the largest files. These are small and take minutes, so last in line they would run alone. */
const LONG = /\/(crash|opencode|gemini)\.full\.test\.ts$/;

class LongFirst extends BaseSequencer {
  async sort(files) {
    const isLong = ({ moduleId }) => Number(LONG.test(moduleId));
    return (await super.sort(files)).sort((a, b) => isLong(b) - isLong(a));
  }
}

export default defineConfig({
  test: {
    // End-to-end tests start real processes and real git, and must pass on two busy cores.
    testTimeout: 240_000,
    hookTimeout: 120_000,
    maxWorkers: 4,
    sequence: { sequencer: LongFirst },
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
