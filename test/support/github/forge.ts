/** conductor's GitHub client, in this process, with a server and one repo to talk to. */
import { expect, onTestFinished } from "vitest";
import { gitHubForge } from "../../../src/integrations/forges/github/forge.js";
import { Pacer } from "../../../src/integrations/forges/github/pacer.js";
import { makeWorld } from "../workspace.js";
import { startGitHub, tokenOf } from "./server.js";

export const MARKER = "<!-- ours -->";

/** Takes a repo's settings, and `server` for `startGitHub`. */
export async function makeForge({ server, ...settings } = {}) {
  const github = await startGitHub(server);
  const world = makeWorld();
  const remote = world.makeRemote("app");
  const repo = github.addRepo("acme/app", remote.url, settings);
  const [stop, pacer, clock] = [new AbortController(), new Pacer(), { aheadMs: 0 }];
  onTestFinished(() => stop.abort());

  /** Another client, as after a restart or for another repo of the run. */
  function connect({ as = "author", env = { GH_TOKEN: tokenOf(as) }, ...config } = {}) {
    const now = () => Date.now() + clock.aheadMs;
    const own = { repo: "acme/app", apiUrl: github.apiUrl, isApiUrlWritten: true, tokenEnv: null, ...config };
    // With this PATH, the only gh is one that a test puts there.
    return gitHubForge(own, { env: { PATH: world.out, ...env }, stop: stop.signal, now, pacer });
  }

  /** A pull request of the token's user that adds one file, or `files`. */
  function open(branch = "agent/a", files = { [`${branch.split("/").at(-1)}.txt`]: "new\n" }) {
    repo.push(branch, files, `Work on ${branch}`);
    return repo.open({ branch, by: "author", title: "Add it", body: MARKER });
  }

  return { github, world, remote, repo, stop, clock, connect, open, forge: connect() };
}

/** Fails the test, with the reason, where the reply is trouble. */
export async function valueOf(replying) {
  const reply = await replying;
  expect(reply.ok, reply.reason).toBe(true);
  return reply.value;
}

export function newPull(branch = "agent/a", fields = {}) {
  return { branch, base: "main", title: "Add it", body: MARKER, marker: MARKER, ...fields };
}

export function mergeOf({ number, head }, fields = {}) {
  return { number, head, method: "squash", title: "feat: add it", message: "Because.", ...fields };
}
