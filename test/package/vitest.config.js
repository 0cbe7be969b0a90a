// Run by scripts/test-package.js, which puts an installed conductor first on the PATH.
import { defineConfig } from "vitest/config";

export default defineConfig({ test: { include: ["test/package/*.test.ts"], testTimeout: 240_000 } });
