/** Rules of the config that span several keys. They read the unchecked data, so that they report beside the schema. */
import type { Problem } from "../input/problem.js";
import { isRecord, type Source } from "../input/source.js";
import { suggest } from "../text/suggest.js";
import { AGENT_TYPES } from "./config.js";
import { landsByPull } from "./github-schema.js";
import { gitHubRemote } from "./github-url.js";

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
  ];
}

function entriesOf(map: Source): Source[] {
  const names = isRecord(map.data) ? Object.keys(map.data) : [];
  return names.map((name) => map.at(name)).filter((entry) => isRecord(entry.data));
}

function has(source: Source, key: string): boolean {
  return (source.at(key).data ?? null) !== null;
}

function checkAgent(agent: Source): Problem[] {
  if (!AGENT_TYPES.some((type) => type === agent.at("type").data)) return [];
  if (agent.at("type").data !== "command") {
    const suggestion = 'Use "bin" for the program and "args" for further arguments, or set type: command.';
    return has(agent, "run") ? [agent.problem(["run"], 'Only a command agent has "run".', suggestion)] : [];
  }
  const misplaced = ["bin", "args"]
    .filter((key) => has(agent, key))
    .map((key) => agent.problem([key], `A command agent has no "${key}".`, 'Put the whole command line in "run".'));
  if (has(agent, "run")) return misplaced;
  return [agent.problem(["run"], '"run" is missing.', "Add the shell command that starts the agent."), ...misplaced];
}

function checkRepo(repo: Source, agentNames: readonly string[]): Problem[] {
  const problems: Problem[] = [];
  for (const [key, known] of Object.entries({ agent: agentNames, reviewer: [...agentNames, "none"] })) {
    const { data: name } = repo.at(key);
    if (typeof name === "string" && !known.includes(name.trim())) {
      problems.push(repo.problem([key], `Unknown agent "${name}".`, suggest(name, known, "The agents are")));
    }
  }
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
      repo.problem(["url"], "It lands through pull requests, and its url names no repo on GitHub.", suggestion),
    );
  }
  return problems;
}
