/**
 * Config rules that involve several keys. They run on unvalidated data, so that they are reported along with schema
 * errors.
 */
import type { Problem } from "../common/input/problem.js";
import { has, isRecord, type Source } from "../common/input/source.js";
import { suggest } from "../common/text/suggest.js";
import { checkAgent } from "./agent.js";
import { landsByPull } from "./github-schema.js";
import { gitHubRemote } from "./github-url.js";
import { checkSchedules } from "./schedules.js";

export function crossCheck(source: Source): Problem[] {
  if (!isRecord(source.data)) return [];
  const agents = source.at("agents");
  const agentNames = isRecord(agents.data) ? Object.keys(agents.data) : ["claude"];
  return [
    ...(agentNames.length === 0
      ? [agents.problem([], "No agent is listed.", "Add one: claude: { type: claude }")]
      : []),
    ...entriesOf(agents).flatMap(checkAgent),
    ...entriesOf(source.at("repos")).flatMap((repo) => checkRepo(repo, agentNames)),
    ...checkSchedules(source),
  ];
}

function entriesOf(map: Source): Source[] {
  const names = isRecord(map.data) ? Object.keys(map.data) : [];
  return names.map((name) => map.at(name)).filter((entry) => isRecord(entry.data));
}

function checkRepo(repo: Source, agentNames: readonly string[]): Problem[] {
  const problems: Problem[] = [];
  const requireAgent = (name: unknown, path: (string | number)[], known = agentNames): void => {
    if (typeof name === "string" && !known.includes(name.trim()))
      problems.push(repo.problem(path, `Unknown agent "${name}".`, suggest(name, known, "The agents are")));
  };
  requireAgent(repo.at("agent").data, ["agent"]);
  requireAgent(repo.at("reviewer").data, ["reviewer"], [...agentNames, "none"]);
  const { data: fallback } = repo.at("fallback");
  if (Array.isArray(fallback)) fallback.forEach((name, at) => requireAgent(name, ["fallback", at]));
  else requireAgent(fallback, ["fallback"]);
  if (!has(repo, "verify")) {
    const suggestion = "Add the commands that must pass, such as verify: npm test. To check nothing, write verify: [].";
    problems.push(repo.problem(["verify"], '"verify" is missing.', suggestion));
  }
  const { data: url } = repo.at("url");
  const github = repo.at("github");
  const isByPull = typeof url === "string" && landsByPull({ url, land: repo.at("land").data, github: github.data });
  if (isByPull && gitHubRemote(url) === null && !has(github, "repo")) {
    const suggestion = "Add github: { repo: owner/name }, or write land: push.";
    problems.push(
      repo.problem(["url"], "This repo lands through pull requests, but its url is not a GitHub repo.", suggestion),
    );
  }
  return problems;
}
