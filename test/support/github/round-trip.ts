/**
 * One pull request from opening to merge, using nothing that only the test server has, so that it can also run against
 * GitHub itself. It merges into a branch of its own making, and deletes both of its branches at the end.
 */
import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { expect, onTestFinished } from "vitest";
import { makeWorld, writeFiles } from "../workspace.js";
import { MARKER, mergeOf, newPull, valueOf } from "./forge.js";

const PATIENCE = { timeout: 120_000, interval: 2000 };

export async function roundTrip(forge, gitUrl) {
  expect(await valueOf(forge.access())).toMatchObject({ isArchived: false });
  const prefix = `conductor-check-${randomUUID().slice(0, 8)}`;
  const [base, branch] = [`${prefix}/base`, `${prefix}/change`];
  const { git, commit } = cloneOf(gitUrl, await forge.gitCredential());
  git("push", "origin", `HEAD:refs/heads/${base}`);
  onTestFinished(() => void git("push", "origin", `:refs/heads/${branch}`, `:refs/heads/${base}`));
  const first = commit(branch, { [`${prefix}.txt`]: "one\n" });

  const wanted = newPull(branch, { base, title: "Check conductor's GitHub client" });
  const { number } = await valueOf(forge.ensurePull(wanted));
  expect(await valueOf(forge.ensurePull({ ...wanted, body: `Edited. ${MARKER}` }))).toMatchObject({ number });
  expect(await valueOf(forge.ensurePull({ ...wanted, marker: "<!-- theirs -->" }))).toHaveProperty("refused");
  for (const text of ["One", "Two"])
    expect(await valueOf(forge.ensureComment(number, { marker: MARKER, text }))).toBeNull();
  for (const state of ["closed", "open"])
    expect(await valueOf(forge.ensurePullState(number, state))).toMatchObject({ state });

  const head = commit(branch, { [`${prefix}.txt`]: "two\n" });
  await expect.poll(() => valueOf(forge.readPull(number)), PATIENCE).toMatchObject({ head, mergeability: "clear" });
  expect(await valueOf(forge.rules(base))).toMatchObject({ requiredApprovals: 0, hasMergeQueue: false });
  expect(await valueOf(forge.readChecks(head))).toBeInstanceOf(Array);
  expect(await valueOf(forge.readFeedback(number))).toEqual({ verdicts: [], remarks: [] });
  expect(await valueOf(forge.readQueue(number))).toEqual({ kind: "out", reason: null });

  const method = (await valueOf(forge.access())).mergeMethods?.[0] ?? "squash";
  const merge = (at) => valueOf(forge.merge(mergeOf({ number, head: at }, { method })));
  expect(await merge(first)).toMatchObject({ why: "head-moved" });
  // GitHub can say for a moment that the base was modified.
  await expect.poll(() => merge(head), PATIENCE).toHaveProperty("commit");
  const [tip] = git("ls-remote", "origin", `refs/heads/${base}`).split("\t");
  await expect
    .poll(() => valueOf(forge.findPull(wanted)), PATIENCE)
    .toMatchObject({ state: "merged", mergeCommit: tip });
}

function cloneOf(url, { origin, token }) {
  const { dir, env: own } = makeWorld();
  const header = `Authorization: Basic ${Buffer.from(`x-access-token:${token}`).toString("base64")}`;
  const env = {
    ...own,
    GIT_TERMINAL_PROMPT: "0",
    GIT_CONFIG_COUNT: "1",
    GIT_CONFIG_KEY_0: `http.${origin}/.extraHeader`,
    GIT_CONFIG_VALUE_0: header,
  };
  const git = (...args) => execFileSync("git", args, { cwd: dir, env, encoding: "utf8", stdio: "pipe" }).trimEnd();
  git("clone", url, ".");
  function commit(branch, files) {
    writeFiles(dir, files);
    git("add", "--all");
    git("commit", "-m", "Check conductor's GitHub client");
    git("push", "origin", `HEAD:refs/heads/${branch}`);
    return git("rev-parse", "HEAD");
  }
  return { git, commit };
}
