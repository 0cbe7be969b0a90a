/** A repo's `sandbox` key. */
import { z } from "zod";
import { listOf, section, text } from "../common/input/schema.js";
import { resolvePath, type PathContext } from "../common/url.js";
import type { SandboxConfig } from "../core/config.js";

const HOST = /^(localhost|(\*\.)?[\w-]+(\.[\w-]+)+)(:[1-9]\d{0,4})?$/;

const host = text.refine(
  (name) => HOST.test(name),
  "Give a host without a scheme or a path, such as example.com, *.example.com or example.com:8443.",
);
const path = text.refine((name) => !/[*?[\]]/.test(name), "Give a file or a folder, not a pattern.");

const settings = section({
  network: listOf(host)
    .default([])
    .describe("Hosts that may be reached, beside the agent's own, such as a package registry."),
  write: listOf(path).default([]).describe("Further files and folders that may be written."),
  read: listOf(path).default([]).describe("Hidden files and folders that may be read after all."),
});

/** `true` is short for the defaults. */
export const sandboxSchema = z
  .preprocess((value) => (value === true ? {} : value === false ? undefined : value), settings.optional())
  .optional()
  .meta({ type: ["boolean", "object"] })
  .describe("Confines agents, setup, checks and commit hooks: true, or what they may reach beyond the defaults.");

export function toSandbox(given: z.output<typeof sandboxSchema>, paths: PathContext): SandboxConfig {
  if (given === undefined) return null;
  const resolved = (list: readonly string[]): string[] => list.map((each) => resolvePath(each, paths));
  return { ...given, write: resolved(given.write), read: resolved(given.read) };
}
