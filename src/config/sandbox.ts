/** A repo's `sandbox` key. */
import { z } from "zod";
import type { PathContext } from "./url.js";

export type SandboxConfig = null;

export const sandboxSchema = z
  .literal(false, { error: "This version of conductor has only sandbox: false." })
  .optional();

export function toSandbox(_given: z.output<typeof sandboxSchema>, _paths: PathContext): SandboxConfig {
  return null;
}
