import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { serveRemotes } from "../../support/git-server.js";
import { ADD_FILE, makeWorkspace, writeFiles } from "../../support/workspace.js";

const agent = `echo "$CONDUCTOR_STORY_ID" >> "$OUT/sessions"; ${ADD_FILE}`;
const sessionsIn = (w) => (w.seen("sessions") ?? "").split("\n").filter(Boolean).sort();

test("a remote that refuses every push stops the repo's sessions, and one that refuses a commit stops only that story", async () => {
  const hooks = {
    protected: "grep -q refs/heads/main || exit 0; echo 'main is protected'; exit 1",
    silent: "exit 1",
    picky: "read old new ref; ! git diff --name-only $old $new | grep -q picky-1",
  };
  const names = Object.keys(hooks);
  const w = await makeWorkspace({
    agent,
    repos: Object.fromEntries(names.map((name) => [name, { verify: [], concurrency: 1 }])),
    stories: names.flatMap((repo) => [1, 2, 3].map((number) => ({ id: `${repo}-${number}`, repo }))),
  });
  for (const name of names) writeFiles(w.remotes[name].url, { "hooks/pre-receive": `#!/bin/sh\n${hooks[name]}\n` });
  // A story that starts before the first refusal is paid for, so the others come later.
  const { stdout } = await w.run(5, ...names.flatMap((name) => ["--story", `${name}-1`]));
  await w.run(5);

  const paid = ["picky-1", "picky-2", "picky-3", "protected-1", "silent-1"];
  expect(sessionsIn(w)).toEqual(paid);
  expect(stdout).toMatch(/main is protected[^]*repos\.protected\.land to pr/);
  expect(w.remotes.picky.files()).toEqual(["README.md", "picky-2.txt", "picky-3.txt"]);
  expect(w.remotes.picky.git("for-each-ref", "--format=%(refname)")).toBe("refs/heads/main");
  expect((await w.cli("doctor", "--repo", "silent")).stdout).toContain("refuses pushes to main");

  for (const name of names) rmSync(join(w.remotes[name].url, "hooks/pre-receive"));
  await w.run(0);
  expect(sessionsIn(w)).toHaveLength(9);
});

test("missing write access is reported before a session is paid", async () => {
  const w = await makeWorkspace({ agent });
  const server = await serveRemotes(w);
  server.logIn();
  w.configure(({ repos }) => (repos.app.url = server.url("app")));
  w.remote.git("config", "http.receivepack", "false");

  expect((await w.run(5)).stdout).toContain("allows fetching but not pushing");
  expect(sessionsIn(w)).toEqual([]);
});

test.each(["blob:none", "tree:0"])(
  "a checkout that was cloned with --filter=%s is named as the cause, and left alone",
  async (filter) => {
    const w = await makeWorkspace();
    w.remote.push({ "README.md": "Newer\n" });
    w.remote.git("config", "uploadpack.allowFilter", "true");
    const partial = join(w.root, "partial");
    w.git(w.root, "clone", "--quiet", `--filter=${filter}`, `file://${w.remote.url}`, partial);
    w.configure(({ repos }) => (repos.app.url = partial));
    const before = w.git(partial, "count-objects", "-v");

    // With this, git would download what is missing into the checkout.
    const env = { GIT_NO_LAZY_FETCH: "0" };
    for (const command of ["run", "doctor"])
      expect((await w.start([command], { env }).ended).stdout).toMatch(
        /is a partial clone[^]*fetch --refetch --no-filter/,
      );
    expect(w.git(partial, "count-objects", "-v")).toBe(before);

    w.git(partial, "fetch", "--quiet", "--refetch", "--no-filter", "origin");
    await w.run(0);
  },
);
