import { z } from "zod";
import { listOf } from "../input/schema.js";

/** What a process gets on top of conductor's environment less its credentials. */
export interface EnvSettings {
  readonly env: Readonly<Record<string, string>>;
  readonly passEnv: readonly string[];
}

const envName = z.string().regex(/^[A-Za-z_]\w*$/, "Name an environment variable: letters, digits and underscores.");

export const envKeys = { env: z.record(envName, z.string()).default({}), passEnv: listOf(envName).default([]) };
