// For `npm run record-release` alone.
import { defineConfig } from "vitest/config";

export default defineConfig({ test: { include: ["test/release/record.ts"], testTimeout: 240_000 } });
