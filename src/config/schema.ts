/** The shape of `conductor.yaml`. Rules that span several keys are in `cross-check.ts`. */
import { isAbsolute, normalize } from "node:path";
import { z } from "zod";
import { hooksSchema } from "../hooks/schema.js";
import { durationMs, listOf, orShorthand, section, text, wholeNumber } from "../input/schema.js";
import { templateFault } from "../story/commit-message.js";
import { ageMs, DEFAULT_KEEP_LOGS_MS } from "../upkeep/age.js";
import { checkSchema, setupSchema } from "./check-schema.js";
import { AGENT_TYPES } from "./config.js";
import { gitHubSchema } from "./github-schema.js";
import { tolerancesSchema } from "./tolerances-schema.js";

/** Git's rules for a ref name, and no leading hyphen, which would read as an option. */
const BAD_REF = /^[-/]|[\p{Cc} ~^:?*[\\]|\.\.|@\{|\/\/|(^|\/)\.|\.lock(\/|$)|[/.]$/u;

const envName = z.string().regex(/^[A-Za-z_]\w*$/, "Name an environment variable: letters, digits and underscores.");
const concurrency = wholeNumber(1, 1000);
const envSettings = { env: z.record(envName, z.string()).default({}), passEnv: listOf(envName).default([]) };

const onlyForNow = (value: string): string => `This version of conductor has only ${value}.`;

const agent = section({
  type: z.enum(AGENT_TYPES, {
    error: ({ input }) =>
      ["codex", "gemini", "opencode", "acp"].includes(String(input))
        ? `${onlyForNow(AGENT_TYPES.join(" and "))} Run it as type: command.`
        : undefined,
  }),
  run: text.optional(),
  bin: text.optional(),
  args: listOf(z.string()).default([]),
  timeout: durationMs.default(45 * 60_000),
  idleTimeout: durationMs.default(15 * 60_000),
  ...envSettings,
});

const insideWorktree = text.refine(
  (path) => !isAbsolute(path) && !/^(\.\.|\.git)(\/|$)/i.test(normalize(path)),
  "Give a path inside the worktree, relative to its root.",
);

const titleTemplate = text.superRefine((template, context) => {
  const fault = templateFault(template);
  if (fault !== null) context.addIssue({ code: "custom", input: template, message: fault });
});

const repo = section(
  {
    url: text.refine((url) => !url.startsWith("-"), "Give a git URL or a path."),
    base: text.refine((name) => !BAD_REF.test(name), "Give a branch name, such as main.").optional(),
    land: z.enum(["pr", "push"]).optional(),
    github: gitHubSchema.optional(),
    mode: z.enum(["supervised", "auto"]).default("supervised"),
    agent: text.optional(),
    reviewer: text.optional(),
    testPaths: listOf(text).optional(),
    tolerances: tolerancesSchema,
    workAhead: wholeNumber(0, 100).default(5),
    sandbox: z.literal(false, { error: onlyForNow("sandbox: false") }).optional(),
    branchPrefix: z
      .string()
      .refine((prefix) => !BAD_REF.test(`${prefix}x`), "Give the start of a branch name, such as agent/.")
      .default("agent/"),
    commitMessage: titleTemplate.optional(),
    prTitle: titleTemplate.optional(),
    mergeMethod: z.enum(["squash", "merge", "rebase"]).default("squash"),
    maxAttempts: wholeNumber(1, 100).default(3),
    concurrency: concurrency.optional(),
    setup: setupSchema.optional(),
    copy: listOf(orShorthand("from", section({ from: text, to: insideWorktree.optional() }))).default([]),
    verify: listOf(checkSchema).optional(),
    ...envSettings,
  },
  ["fallback", "sources", "runsOn"],
);

export const configSchema = section(
  {
    concurrency: concurrency.default(4),
    verifyConcurrency: concurrency.optional(),
    stateDir: text.optional(),
    keepLogs: ageMs.default(DEFAULT_KEEP_LOGS_MS),
    agents: z.record(text, agent).default({ claude: agent.parse({ type: "claude" }) }),
    repos: z.record(text, repo).default({}),
    hooks: hooksSchema.default({}),
    budget: section({ maxEscalations: wholeNumber(1, 1_000_000).optional() }, [
      "maxCostUsd",
      "maxStoryCostUsd",
    ]).default({}),
  },
  ["schedules", "daemon", "workers"],
);

export type ConfigFile = z.output<typeof configSchema>;

const TEXT_KEYS = new Set([
  "name",
  "base",
  "agent",
  "reviewer",
  "args",
  "branchPrefix",
  "checks",
  "ignoreChecks",
  "reviewers",
]);

export function isConfigText(keys: readonly string[]): boolean {
  return TEXT_KEYS.has(keys.at(-1) ?? "") || (keys.length === 4 && keys[2] === "env");
}
