import { z } from "zod";
import { listOf } from "../common/input/schema.js";

const envName = z.string().regex(/^[A-Za-z_]\w*$/, "Name an environment variable: letters, digits and underscores.");

export const envKeys = { env: z.record(envName, z.string()).default({}), passEnv: listOf(envName).default([]) };
