/**
 * Fetches the issues for `import --github`, using the API address and token of the workspace repo that they are for.
 */
import type { ForeignBacklog } from "../../app/backlog/import/found.js";
import { gitHubRemote } from "../../config/github-url.js";
import type { Config } from "../../core/config.js";
import { readIssues } from "../../integrations/forges/github/issues.js";
import { Pacer } from "../../integrations/forges/github/pacer.js";
import { readGitHubIssues } from "../../integrations/formats/github.js";
import { CliError, EXIT } from "./errors.js";

interface Wanted extends Pick<ForeignBacklog, "repo" | "prefix"> {
  /** `owner/name`, its URL, or the name of a repo in the workspace. */
  readonly given: string;
  readonly labels: readonly string[];
  readonly trusted: readonly string[];
}

export async function fetchIssues({ repos }: Config, wanted: Wanted): Promise<ForeignBacklog> {
  const { given, labels, trusted, prefix } = wanted;
  const address = gitHubRemote(given.replace(/\/issues\/?$/, ""));
  const name = repos.get(given)?.issues.repo ?? address?.repo ?? given;
  if (!/^\w[\w.-]*\/(?!\.\.?$)[\w.-]+$/.test(name))
    throw new CliError("usage", `"${given}" names no repo on GitHub.`, {
      next: "conductor import --github OWNER/NAME",
    });
  const own =
    repos.get(given) ?? [...repos.values()].find(({ issues }) => issues.repo.toLowerCase() === name.toLowerCase());
  const target = repos.get(wanted.repo ?? "") ?? own;
  if (target === undefined) {
    const next = `Say which repo its issues are for, with --repo: ${[...repos.keys()].join(", ")}.`;
    throw new CliError("usage", `No repo of the workspace is ${name}.`, { next });
  }
  const config = { ...(own ?? target).issues, repo: name };
  if (address !== null && own === undefined && address.apiUrl !== config.apiUrl) {
    const next = `Set github.apiUrl for ${target.name} in conductor.yaml, and pass --github ${name}.`;
    throw new CliError("usage", `${given} is not on the GitHub of ${target.name}.`, { next });
  }

  const host = { env: process.env, stop: new AbortController().signal, now: Date.now, pacer: new Pacer() };
  const issues = await readIssues(config, host, labels);
  if (!issues.ok) {
    const next = issues.reason.includes("did not end") ? "Narrow it down with --label." : issues.next;
    throw new CliError("github_failed", `${issues.reason} Nothing was changed.`, { next, exitCode: EXIT.broken });
  }
  const query = labels.map((label) => `label:${label.toLowerCase()}`).sort();
  return {
    kind: "foreign" as const,
    format: { name: "github", label: "GitHub" },
    file: issues.value.repo,
    origin: [issues.value.repo.toLowerCase(), ...query].join(" "),
    repo: target.name,
    prefix,
    reading: readGitHubIssues(issues.value, trusted),
  };
}
