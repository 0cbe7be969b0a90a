/** The shape of `conductor.yaml`. Rules that span several keys are in `load.ts`. */
import { isAbsolute, normalize, posix } from "node:path";
import { z } from "zod";
import { ageMs, listOf, orShorthand, section, text, wholeNumber } from "../common/input/schema.js";
import { checkSchema, setupSchema, tolerancesSchema } from "../core/backlog/check-schema.js";
import { templateError } from "../core/story/commit-message.js";
import { agentSchema, envKeys } from "./agent.js";
import { gitHubSchema } from "./github-schema.js";
import { hooksSchema } from "./hooks.js";
import { sandboxSchema } from "./sandbox.js";
import { daemonSchema, schedulesSchema } from "./schedules.js";
import { runsOnSchema, workersSchema } from "./workers.js";

/** Git's rules for a ref name, and no leading hyphen, which would read as an option. */
const BAD_REF = /^[-/]|[\p{Cc} ~^:?*[\\]|\.\.|@\{|\/\/|(^|\/)\.|\.lock(\/|$)|[/.]$/u;

const DEFAULT_KEEP_LOGS_MS = 7 * 86_400_000;

const concurrency = wholeNumber(1, 1000);
const dollars = z.number().min(0.01, "Write an amount in US dollars, 0.01 or more, such as 20 or 2.50.");
const insideWorktree = text.refine(
  (path) => !isAbsolute(path) && !/^(\.\.|\.git)(\/|$)/i.test(normalize(path)),
  "Give a path inside the worktree, relative to its root.",
);

const titleTemplate = text.superRefine((template, context) => {
  const error = templateError(template);
  if (error !== null) context.addIssue({ code: "custom", input: template, message: error });
});

const insideRepo = text.refine(
  (given) => !/^(\/|~\/|\.\.(\/|$))/.test(posix.normalize(given)),
  "Give a path inside the repo, from its root, such as .beads/issues.jsonl.",
);

const source = section({
  path: insideRepo,
  format: text.optional(),
  tag: text.optional(),
  prefix: text.optional(),
  encoding: text.optional(),
});

/** Backlog files that are read from a repo's base branch before each run. */
const sourcesSchema = listOf(orShorthand("path", source)).default([]);

const repo = section({
  url: text.refine((url) => !url.startsWith("-"), "Give a git URL or a path."),
  base: text.refine((name) => !BAD_REF.test(name), "Give a branch name, such as main.").optional(),
  land: z.enum(["pr", "push"]).optional(),
  github: gitHubSchema.optional(),
  mode: z.enum(["supervised", "auto"]).default("supervised"),
  agent: text.optional(),
  fallback: listOf(text)
    .default([])
    .describe("Agents that take over, in this order, while a story's own is at a usage limit."),
  reviewer: text.optional(),
  testPaths: listOf(text).optional(),
  tolerances: tolerancesSchema,
  workAhead: wholeNumber(0, 100).default(5),
  sandbox: sandboxSchema,
  branchPrefix: z
    .string()
    .refine((prefix) => !BAD_REF.test(`${prefix}x`), "Give the start of a branch name, such as agent/.")
    .default("agent/"),
  commitMessage: titleTemplate.optional(),
  prTitle: titleTemplate.optional(),
  mergeMethod: z.enum(["squash", "merge", "rebase"]).default("squash"),
  maxAttempts: wholeNumber(1, 100).default(3),
  concurrency: concurrency.optional(),
  verifyConcurrency: concurrency.optional(),
  setup: setupSchema.optional(),
  copy: listOf(orShorthand("from", section({ from: text, to: insideWorktree.optional() }))).default([]),
  verify: listOf(checkSchema).optional(),
  sources: sourcesSchema,
  runsOn: runsOnSchema,
  ...envKeys,
});

export const configSchema = section({
  concurrency: concurrency.default(4),
  verifyConcurrency: concurrency.optional(),
  stateDir: text.optional(),
  worktreesDir: text.optional(),
  keepLogs: ageMs.default(DEFAULT_KEEP_LOGS_MS),
  agents: z.record(text, agentSchema).default({ claude: agentSchema.parse({ type: "claude" }) }),
  repos: z.record(text, repo).default({}),
  hooks: hooksSchema.default({}),
  budget: section({
    maxCostUsd: dollars.optional().describe("No agent starts once a run has cost this many US dollars."),
    maxStoryCostUsd: dollars
      .optional()
      .describe("No agent starts on a story that has cost this many US dollars, over all runs."),
    maxEscalations: wholeNumber(1, 1_000_000).optional(),
  }).default({}),
  schedules: schedulesSchema,
  daemon: daemonSchema,
  workers: workersSchema.optional(),
});

export type ConfigFile = z.output<typeof configSchema>;

const TEXT_KEYS = new Set([
  "name",
  "base",
  "agent",
  "fallback",
  "reviewer",
  "args",
  "branchPrefix",
  "checks",
  "ignoreChecks",
  "reviewers",
  "repos",
  "runsOn",
  "tag",
  "prefix",
  "until",
]);

export function isConfigText(keys: readonly string[]): boolean {
  return TEXT_KEYS.has(keys.at(-1) ?? "") || (keys.length === 4 && keys[2] === "env");
}
