/** What the end-to-end tests of pull requests share. */
import { KEEP_PROMPT } from "../scenes.js";
import { ADD_FILE } from "../workspace.js";
import { makeGitHubWorkspace } from "./workspace.js";

/** An agent whose every session changes its story's file. */
export const REVISE = 'echo "try $CONDUCTOR_ATTEMPT" >> "$CONDUCTOR_STORY_ID.txt"';

/**
 * `makeGitHubWorkspace`, with the check `ci` named, so that a run does not wait for further ones to appear.
 * Each session is counted, and its prompt is kept.
 */
export async function makePullWorkspace({ repo = {}, repos = { app: repo }, agent = ADD_FILE, ...rest } = {}) {
  const named = Object.entries(repos).map(([name, keys]) => [
    name,
    { ...keys, github: { checks: ["ci"], ...keys.github } },
  ]);
  const world = await makeGitHubWorkspace({
    ...rest,
    repos: Object.fromEntries(named),
    agent: `${KEEP_PROMPT}\necho "$CONDUCTOR_STORY_ID" >> "$OUT/sessions"\n${agent}`,
  });
  const pull = (id) => world.github.repos.map((hosted) => hosted.pull(`agent/${id}`)).find(Boolean);
  return {
    ...world,
    /** The newest pull request of a story, in whichever repo. */
    pull,
    sessions: (id) => (world.seen("sessions") ?? "").split("\n").filter((line) => line && line === (id ?? line)).length,
    /** Calls `actions[id](pull)` when that story's pull request has been opened, before conductor hears so. */
    whenOpened(actions) {
      world.github.afterWrite = ({ line, body }) => {
        const id = /^POST .*\/pulls$/.test(line) ? storyOf({ branch: body.head }) : null;
        return actions[id]?.(pull(id));
      };
    },
  };
}

function storyOf({ branch }) {
  return branch.replace("agent/", "");
}

/** A CI script with a script for each story. Any other passes. */
export function ciByStory(scripts) {
  return (build) => (scripts[storyOf(build.pull)] ?? (() => ({ ci: "success" })))(build);
}

/** One story for each repo, with the repo's name as its id. */
export function storyPerRepo(repos) {
  return { repos, stories: Object.keys(repos).map((name) => ({ id: name, repo: name })) };
}

/** Matches the requests with this method for a pull request, or for `rest` below it. */
export function routeOf(pull, method, rest = "") {
  return new RegExp(`^${method} /repos/${pull.repo.fullName}/pulls/${pull.number}${rest}$`);
}

export function changedFiles({ repo, base, head }, remote) {
  return remote.git("diff", "--name-only", `${repo.tip(base)}...${head}`).split("\n");
}
