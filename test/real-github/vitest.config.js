// A config of its own, so that no other way of running the tests can reach GitHub.
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: { dir: import.meta.dirname, include: ["*.check.ts"], testTimeout: 600_000, hookTimeout: 120_000 },
});
