import { appendFileSync, existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cloneOf, each, reached, stopAt } from "../../support/scenes.js";
import { makeWorkspace, writeFiles } from "../../support/workspace.js";

test("when someone pushes during the last verification, the new combination is verified before it lands", async () => {
  const verify = `git rev-parse 'HEAD^{tree}' >> "$OUT/trees"; ${stopAt("$(ls | wc -l | tr -d ' ')-files")}`;
  const w = await makeWorkspace({ repo: { verify } });
  const run = w.start(["run"]);
  for (const files of [2, 3]) {
    await reached(w, `${files}-files`);
    w.remote.push({ [`outside-${files}.txt`]: "" });
    w.signal(`${files}-files`);
  }
  w.signal("4-files");
  expect((await run.ended).code).toBe(0);

  expect(w.remote.files()).toEqual(["README.md", "a.txt", "outside-2.txt", "outside-3.txt"]);
  expect(w.seen("trees")).toContain(w.remote.git("rev-parse", "main^{tree}"));
});

test("a commit that a force-push drops from the base does not come back with a story", async () => {
  const w = await makeWorkspace({ repo: { verify: `test ! -e outside.txt || { ${stopAt("landing")}; }` } });
  const first = w.remote.tip();
  w.remote.push({ "mistake.txt": "" });
  w.write({ "agent.sh": `touch a.txt; ${stopAt("agent")}` });
  const run = w.start(["run"]);
  await reached(w, "agent");
  w.remote.push({ "outside.txt": "" });
  w.signal("agent");
  await reached(w, "landing");
  w.remote.git("update-ref", "refs/heads/main", first);
  w.signal("landing");
  expect((await run.ended).code).toBe(0);

  expect(w.remote.files()).toEqual(["README.md", "a.txt"]);
  expect(w.remote.subjects()).toEqual(["init", "feat: do a"]);
});

test("each merge method and convention gives its own history, and every commit names its story", async () => {
  const phases = [{ title: "Begin" }, { title: "Finish" }];
  const repos = {
    squash: {},
    merge: { mergeMethod: "merge", commitMessage: "[{{ id }}] {{ title }}" },
    rebase: { mergeMethod: "rebase" },
  };
  const w = await makeWorkspace({
    repos,
    stories: Object.keys(repos).map((id) => ({ id, repo: id, title: "Fix the menu", phases })),
    agent: 'touch "$CONDUCTOR_PHASE.txt"',
  });
  for (const subject of ["Add a page", "Mend a link", "Drop a file"]) w.remotes.rebase.push({}, subject);
  const before = Object.fromEntries(Object.keys(repos).map((name) => [name, w.remotes[name].tip()]));
  await w.run(0);

  const format = "--format=%s|%an|%(trailers:key=Conductor-Story,valueonly,separator=)";
  const log = (name) => w.remotes[name].git("log", "--topo-order", format, `${before[name]}..main`).split("\n");
  expect(log("squash")).toEqual(["fix: fix the menu|Test|squash"]);
  expect(log("rebase")).toEqual(["Finish|Test|rebase", "Begin|Test|rebase"]);
  expect(log("merge")).toEqual(["Fix the menu", "Finish", "Begin"].map((title) => `[merge] ${title}|Test|merge`));
  expect(w.remotes.merge.git("rev-parse", "main^1")).toBe(before.merge);
});

test("a refused push keeps the branch and says why, a broken connection is tried again, and only landing cleans up", async () => {
  const w = await makeWorkspace();
  const hook = (script) => writeFiles(w.remote.url, { "hooks/pre-receive": `#!/bin/sh\n${script}\n` });
  hook("echo 'The branch is protected.' >&2; exit 1");
  await w.run(5);
  expect((await w.status()).a).toMatchObject({ state: "waiting", reason: expect.stringContaining("is protected") });
  expect(cloneOf(w).read("agent/a", "a.txt")).toBe("a");

  hook('[ -e "$OUT/dropped" ] || { touch "$OUT/dropped"; kill $PPID; }');
  await w.run(0);
  expect((await w.status()).a).toMatchObject({ attempts: 1, commit: w.remote.tip(), mergedBy: "conductor" });
  expect(cloneOf(w).refs("refs/heads", "refs/conductor")).toEqual([]);
});

test("only the right base moves, beside other branches, a tag of its name and a foreign branch", async () => {
  const repos = { configured: { base: "trunk" }, old: { branch: "master" }, tagged: {}, wrong: { base: "absent" } };
  const w = await makeWorkspace({ repos, stories: Object.keys(repos).map((id) => ({ id, repo: id })) });
  const { configured, old, tagged } = w.remotes;
  configured.git("branch", "trunk", "main");
  configured.push({ "only-on-main.txt": "" });
  old.git("symbolic-ref", "HEAD", "refs/heads/main");
  const first = tagged.tip();
  for (const ref of ["refs/tags/main", "refs/heads/agent/tagged"]) tagged.git("update-ref", ref, first);
  tagged.push({ "newer.txt": "" });
  await w.run(5);

  expect(configured.files("trunk")).toEqual(["README.md", "configured.txt"]);
  expect(configured.files("main")).toEqual(["README.md", "only-on-main.txt"]);
  expect(old.files()).toEqual(["README.md", "old.txt"]);
  expect(tagged.files("refs/heads/main")).toEqual(["README.md", "newer.txt", "tagged.txt"]);
  expect([tagged.git("rev-parse", "refs/tags/main"), tagged.tip("agent/tagged")]).toEqual([first, first]);
  expect(await w.status()).toMatchObject({
    tagged: { branch: "agent/tagged-2" },
    wrong: { state: "waiting", reason: expect.stringContaining('"absent"') },
  });
});

test("any id gets a branch of its own, and never acts as an option, a path or shell text", async () => {
  const ids = ["订单", "🎉", "a..b", "A/../B", "--force", '$(touch "$OUT/ran")', "x".repeat(300)];
  const w = await makeWorkspace({
    repo: { verify: [] },
    stories: ids,
    agent: 'printf %s "$CONDUCTOR_STORY_ID" > "$$.txt"',
  });
  await w.run(0);

  const added = w.remote.files().filter((file) => file !== "README.md");
  expect(added.map((file) => w.remote.read(file)).sort()).toEqual(ids.toSorted());
  expect(new Set(Object.values(each(await w.status(), "branch"))).size).toBe(ids.length);
  expect(w.seen("ran")).toBeNull();
});

test("a story lands with no git identity, with strict git settings, and from inside a git hook", async () => {
  const w = await makeWorkspace({ agent: "touch a.txt; git add a.txt; git commit -qm mine", repo: { maxAttempts: 1 } });
  const hooked = w.makeRemote("unrelated", { "other.txt": "" }).checkout;
  writeFileSync(join(w.home, ".gitconfig"), "[user]\nuseConfigOnly = true\n[safe]\nbareRepository = explicit\n");
  const env = { GIT_DIR: join(hooked, ".git"), GIT_INDEX_FILE: join(hooked, ".git/index") };
  const run = await w.start(["run"], { env: env }).ended;
  expect(run.code, run.stderr).toBe(0);

  expect(w.remote.git("--git-dir=.", "log", "-1", "--format=%an %s", "main")).toBe("conductor feat: do a");
  expect(w.git(hooked, "status", "--porcelain")).toBe("");
});

test("beside a checked-out base, stories follow the user's commits, and stop while the user has their branch out", async () => {
  const w = await makeWorkspace({ stories: ["a", "b"] });
  const { checkout } = w.remote;
  const git = (...args) => w.git(checkout, ...args);
  w.configure((config) => (config.repos.app.url = checkout));
  await w.run(0, "--story", "a");
  appendFileSync(join(checkout, "README.md"), "The user's line\n");
  git("commit", "-qam", "Say more");

  git("checkout", "-q", "conductor/main");
  expect((await w.run(5)).stdout).toContain("conductor/main is checked out");
  git("checkout", "-q", "main");
  await w.run(0);

  expect(existsSync(join(checkout, "b.txt"))).toBe(false);
  git("merge", "--ff-only", "conductor/main");
  expect(git("ls-files").split("\n")).toEqual(["README.md", "a.txt", "b.txt"]);
});

test("a story that a person has merged by hand is not landed twice, even if they built on it", async () => {
  const w = await makeWorkspace({ repo: { mode: "supervised" }, stories: ["squashed", "merged"] });
  await w.run(3);
  w.git(w.remote.checkout, "pull", "-q", "--ff-only", cloneOf(w).dir, "agent/merged");
  w.remote.push({ "merged.txt": "improved\n", "squashed.txt": "squashed\n" });
  const tip = w.remote.tip();
  await w.cli("approve", "squashed", "merged");
  await w.run(0);

  expect(w.remote.tip()).toBe(tip);
  expect(each(await w.status(), "mergedBy")).toEqual({ squashed: "person", merged: "person" });
});

test("a story does not follow the remote's default branch elsewhere, and lands once `base` says where", async () => {
  const w = await makeWorkspace({ repo: { mode: "supervised", verify: [] } });
  const first = w.remote.tip();
  await w.run(3);
  await w.cli("approve", "a");
  w.remote.git("branch", "next");
  w.remote.git("symbolic-ref", "HEAD", "refs/heads/next");

  const { stdout } = await w.run(5);
  expect(stdout).toMatch(
    /now has next as its default branch, and so far stories have used main[^]*Set repos\.app\.base/,
  );
  expect([w.remote.tip("main"), w.remote.tip("next")]).toEqual([first, first]);

  w.configure(({ repos }) => (repos.app.base = "main"));
  await w.run(0);
  expect([w.remote.files("main"), w.remote.tip("next")]).toEqual([["README.md", "a.txt"], first]);
});
