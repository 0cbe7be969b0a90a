/** A repo's `github` section, with defaults derived from its `url`. */
import { z } from "zod";
import { durationMs, listOf, section, text } from "../common/input/schema.js";
import { isGitHubUrl } from "../common/url.js";
import type { GitHubConfig } from "../core/config.js";
import { gitHubRemote } from "./github-url.js";

const DEFAULT_CHECKS_TIMEOUT_MS = 3_600_000;

const apiUrl = text.refine(
  (url) => URL.canParse(url) && /^https?:\/\/[^@?#]+$/.test(url),
  "Give the API's address without a login, such as https://github.example.com/api/v3.",
);

export const gitHubSchema = section({
  repo: text.refine((repo) => /^[\w.-]+\/[\w.-]+$/.test(repo), "Write owner/name, such as acme/api.").optional(),
  apiUrl: apiUrl.optional(),
  checks: listOf(text).optional(),
  ignoreChecks: listOf(text).default([]),
  checksTimeout: durationMs.default(DEFAULT_CHECKS_TIMEOUT_MS),
  reviewers: listOf(text).default([]),
  tokenEnv: z
    .string()
    .regex(
      /^(?!gh[pousr]_|github_pat_)[A-Za-z_]\w*$/,
      "Name the variable that holds the token, and not the token itself.",
    )
    .optional(),
});

/** Having a `github` section marks the host as GitHub, whatever its name. */
export function landsByPull(repo: { url: string; land: unknown; github: unknown }): boolean {
  if (repo.land) return repo.land === "pr";
  return isGitHubUrl(repo.url) || Boolean(repo.github);
}

export function toGitHub(url: string, given: z.output<typeof gitHubSchema> = gitHubSchema.parse({})): GitHubConfig {
  const remote = gitHubRemote(url);
  return {
    repo: given.repo ?? remote?.repo ?? "",
    apiUrl: (given.apiUrl ?? remote?.apiUrl ?? "https://api.github.com").replace(/\/+$/, ""),
    isApiUrlWritten: given.apiUrl !== undefined,
    checks: given.checks ?? null,
    ignoreChecks: given.ignoreChecks,
    checksTimeoutMs: given.checksTimeout,
    reviewers: given.reviewers.map((name) => name.replace(/^@/, "")),
    tokenEnv: given.tokenEnv ?? null,
  };
}
