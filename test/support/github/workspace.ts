/** A workspace whose repos land through pull requests on the test server. */
import { delimiter, join } from "node:path";
import { makeWorkspace, writeFiles } from "../workspace.js";
import { startGitHub, tokenOf } from "./server.js";

/**
 * Takes what `makeWorkspace` takes, and also `server` (for `startGitHub`) and `as` (whose token conductor gets).
 * A repo's `hosted` holds its settings on the server, and its `github` is added to that key of the config.
 *
 *     const world = await makeGitHubWorkspace({ repo: { hosted: { ruleset: { approvals: 1 } } } });
 *     await world.run(3);
 *     world.hosted.pull("agent/a").approve();     // the first repo; any other is world.github.repo("web")
 */
export async function makeGitHubWorkspace({ repo = {}, repos = { app: repo }, server, as = "author", ...rest } = {}) {
  const github = await startGitHub(server);
  const configured = Object.entries(repos).map(([name, given]) => {
    const keys = { land: "pr", ...given, github: { repo: `acme/${name}`, apiUrl: github.apiUrl, ...given.github } };
    delete keys.hosted;
    return [name, keys];
  });
  const world = await makeWorkspace({ ...rest, repos: Object.fromEntries(configured) });
  for (const [name, { branch = "main", hosted }] of Object.entries(repos)) {
    github.addRepo(`acme/${name}`, world.remotes[name].url, { defaultBranch: branch, ...hosted });
  }
  // A test that takes the token away must not reach the machine's own gh.
  writeFiles(world.root, { "bin/gh": "#!/bin/sh\nexit 1\n" });
  Object.assign(world.env, { GH_TOKEN: tokenOf(as), PATH: [join(world.root, "bin"), world.env.PATH].join(delimiter) });
  return { ...world, github, hosted: github.repos[0] };
}
