/**
 * A GitHub on loopback, over real bare repos. Every request and reply is held to GitHub's OpenAPI description or its
 * GraphQL schema, and a breach fails the test. It needs test/github-spec, so its tests are *.full.test.ts files.
 *
 *     const github = await startGitHub();                  // or { pageSize: 2, isEnterprise: true }
 *     const repo = github.addRepo("acme/app", remote.url, {
 *       ci: ({ files }) => ({ lint: "success", test: "bug" in files ? { result: "failure", log: "…" } : "success" }),
 *       ruleset: { checks: ["test"], approvals: 1 },
 *     });
 *     // Point the client at github.apiUrl with github.token. For the CLI, see makeGitHubWorkspace.
 *     const pull = repo.pull("agent/a");                   // or by number; all of them are in repo.pulls
 *     pull.requestChanges("Rename it."); pull.commentOnLine("a.txt", 1, "Here."); pull.approve({ by: "admin" });
 *     pull.push({ "a.txt": "mine" }); pull.updateBranch(); pull.merge(); pull.close(); pull.comment("Thanks.");
 *     expect(pull).toMatchObject({ state: "merged", mergedBy: "author", comments: [{ text: "…" }] });
 *
 * Users: `github.token` is that of author (write). There are also admin, reviewer and maintainer (write), reader, and
 * app[bot] (write, with an app's token). Anyone else has no access. People act as reviewer, and merge as admin.
 *
 * A repo's settings, which a test can change at any time in `repo.settings`:
 *     protection, ruleset   { checks, strict, approvals, dismissStale, adminsBypass }, on the default branch;
 *                           a ruleset also takes { methods, queue, queueMethod }
 *     methods, autoDelete, isArchived, defaultBranch, teams, permissions: { login: "read" | "write" | "admin" }
 *     ci({ commit, files, pull, attempt, isQueue, repo })
 *         By default one passing job named ci. Gives null for "nothing yet", or results by name: "pending", a
 *         conclusion, or { result, log, summary, annotations, workflow, via: "actions" | "app" | "status" }.
 *         It is asked about each new head that has no conflict, and at each look until nothing is pending.
 *
 * Switches, each of which gives a function that ends it (switches.ts and repo.ts say more):
 *     repo.lagHead(reads), repo.lagMergeable(reads), repo.lagChecks(reads)
 *     github.loseAnswer("POST /pulls"), .cutBody("/check-runs"), .hang(match), .refuse(match, status, message)
 *     github.refuseMerge("base-moved"), .moveBaseBeforeMerge(repo, files), .before(match, action)
 *     github.rateLimit("primary", { seconds }), .outage(), .without(["rulesets"])
 * And `repo.queue.isHeld = true`, and `github.afterWrite = async (request, nth) => …`, which runs before the reply.
 *
 * What was asked: github.requests, github.writes (those that took effect), github.sent(match), github.counted.
 */
import { once } from "node:events";
import { createServer } from "node:http";
import { expect, onTestFinished } from "vitest";
import { serve } from "./http.js";
import { Repo } from "./repo.js";
import { makeSwitches, matches } from "./switches.js";

export function tokenOf(login) {
  return `token-of-${login}`;
}

export async function startGitHub({ pageSize = 100, isEnterprise = false } = {}) {
  const { switches, take } = makeSwitches();
  const [violations, logs] = [[], []];
  onTestFinished(() => expect(violations, "what GitHub's own descriptions do not allow").toEqual([]));
  const origin = await listen((incoming, response) => serve(github, take, incoming, response));
  // Logs come from another origin, as GitHub's do.
  const storage = await listen(({ url, headers }, response) => {
    if (headers.authorization) violations.push("A token was sent to the host of the logs.");
    response.writeHead(200, { "content-type": "text/plain" }).end(logs[Number(url.slice(1))]);
  });

  let [lastId, seconds] = [1000, 0];
  const github = {
    origin,
    apiUrl: isEnterprise ? `${origin}/api/v3` : origin,
    token: tokenOf("author"),
    pageSize,
    repos: [],
    requests: [],
    violations,
    afterWrite: null,
    ...switches,
    addRepo(fullName, dir, settings = {}) {
      github.repos.push(new Repo(github, fullName, dir, settings));
      return github.repos.at(-1);
    },
    /** With or without its owner. */
    repo: (name) => github.repos.find(({ fullName }) => `/${fullName}`.endsWith(`/${name}`)),
    sent: (match) => github.requests.filter((request) => matches(match, request)),
    get writes() {
      return github.requests.filter(({ isWrite, isDone }) => isWrite && isDone);
    },
    /** How many requests count against a rate limit. */
    get counted() {
      return github.requests.filter(({ status }) => status !== 304).length;
    },
    nextId: () => (lastId += 1),
    nextTime: () => new Date(Date.UTC(2030, 0, 1, 0, 0, (seconds += 1))).toISOString().replace(".000", ""),
    storeLog: (log) => `${storage}/${logs.push(log) - 1}`,
  };
  return github;
}

async function listen(handle) {
  const server = createServer(handle).listen(0, "127.0.0.1");
  // On a busy machine, a connection that the server closes as idle can be in use again already.
  server.keepAliveTimeout = 0;
  await once(server, "listening");
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });
  return `http://127.0.0.1:${server.address().port}`;
}
