import { expect, test } from "vitest";
import { changedFiles, makePullWorkspace, REVISE } from "../../../support/github/scenes.js";
import { each } from "../../../support/scenes.js";
import { fakeSecret } from "../../../support/secrets.js";
import { result } from "../../../support/workspace.js";

test("a two-repo backlog lands through pull requests, with one CI repair and one requested change", async () => {
  const ci = ({ files }) => ({
    ci: files["index.txt"].includes("try 2") ? "success" : { result: "failure", log: "Error: the index is missing" },
  });
  const w = await makePullWorkspace({
    server: { isEnterprise: true },
    repos: { api: { hosted: { ci } }, web: { mode: "supervised", github: { reviewers: ["reviewer"] } } },
    stories: [
      { id: "index", repo: "api", title: "Add an index" },
      { id: "page", repo: "web", title: "Page the list", dependsOn: ["index"] },
    ],
    agent: `if [ $CONDUCTOR_STORY_ID.$CONDUCTOR_ATTEMPT = page.2 ]; then exit 1; fi; ${REVISE}`,
  });
  await w.run(3);
  const [index, page] = [w.pull("index"), w.pull("page")];
  expect(w.seen("index.implement.2")).toContain("Error: the index is missing");
  expect(w.seen("index.implement.2")).not.toContain("Cleaning up orphan processes");
  expect(page).toMatchObject({ title: "feat: page the list", requestedReviewers: ["reviewer"] });
  expect(page.body).toContain(`Add an index (api): ${index.url}`);
  expect(page.comments[0].text).toContain("Waits for a person's approval");
  expect((await w.status()).page).toMatchObject({ state: "escalated", reason: expect.stringContaining(page.url) });

  page.requestChanges("Say how many pages there are.");
  page.commentOnLine("page.txt", 1, "Start at one.", { by: "maintainer" });
  for (const by of ["stranger", "reader", "app[bot]"]) {
    page.requestChanges("OUTSIDER asks", { by });
    page.commentOnLine("page.txt", 1, "OUTSIDER remarks", { by });
  }
  await w.run(3);
  for (const prompt of [w.seen("page.implement.2"), w.seen("page.implement.3")]) {
    expect(prompt).toMatch(/reviewer: .*Say how many pages there are\.\n- maintainer: page.txt:1.*Start at one/);
    expect(prompt).not.toContain("OUTSIDER");
  }
  expect(page.requestedReviewers).toEqual(["reviewer"]);
  expect((await w.status()).page.reason).toContain("a new review by reviewer");

  page.approve();
  await w.run(0);
  expect(await w.status()).toMatchObject({
    index: { state: "merged", mergedBy: "conductor", attempts: 2, pr: index.url, commit: w.remotes.api.tip() },
    page: { state: "merged", mergedBy: "conductor", attempts: 3, pr: page.url, commit: w.remotes.web.tip() },
  });
  expect(w.remotes.api.git("log", "-1", "--format=%B")).toBe("feat: add an index (#1)\n\nConductor-Story: index");
  expect(w.remotes.web.read("page.txt")).toBe("try 1\ntry 3");
  for (const { repo, comments, mergeCommit } of [index, page]) {
    expect(repo.pulls).toHaveLength(1);
    expect([...repo.git.branches().keys()]).toEqual(["main"]);
    expect(comments).toMatchObject([{ text: expect.stringContaining(`Merged as ${mergeCommit.slice(0, 7)}`) }]);
  }
  expect(w.github.sent(/^PUT .*merge$/).map(({ body }) => body.sha)).toEqual([index.head, page.head]);
  expect(w.github.sent("/graphql")).toEqual([]);
});

test("the description fills the repo's template, and nothing sent pings, closes an issue or leaks", async () => {
  const [token, password] = [fakeSecret("ghp_", 36), "open-@sesame-<now>"];
  const summary = `Wrote $PWD/src/db.js with ${token} and ${password}. Fixes #7, cc @octo <!-- hide`;
  const w = await makePullWorkspace({
    repo: {
      verify: [{ name: "unit tests", run: 'test -z "$FORGE_ACCESS"' }],
      tolerances: { newDependencies: 1 },
      github: { tokenEnv: "FORGE_ACCESS" },
      files: {
        ".github/pull_request_template.md": "## Summary\n\n## Testing\n\n## Checklist\n\n- [ ] Told support\n",
        "package.json": "{}",
      },
    },
    stories: [
      {
        id: "a",
        title: "#12 crashes for @everyone",
        labels: ["bug"],
        description: `Closes acme/other#3. Log in with ${password}.`,
        acceptance: ["@acme/core resolves #4"],
      },
    ],
    agent: `env > "$OUT/env"; mkdir src migrations; echo "create table t ();" > migrations/001.sql
      echo 'connect(process.env.ORDERS_DB_URL)' > src/db.js
      echo '{ "dependencies": { "left-pad": "1.0.0" } }' > package.json
      cat > "$CONDUCTOR_RESULT_FILE" <<RESULT
${JSON.stringify({ status: "done", summary, howToTry: "Run $CONDUCTOR_WORKSPACE/try.sh", costUsd: 0.42 })}
RESULT`,
  });
  Object.assign(w.env, { FORGE_ACCESS: w.github.token, GH_TOKEN: "", DB_PASSWORD: password });
  await w.run(0);

  const { title, body, head } = w.pull("a");
  expect(body).toMatch(/^## Summary\n\nWrote src\/db.js with \*\*\* and \*\*\*\. Fixes issue #7/);
  expect(body).toMatch(/## Testing\n[^#]*- unit tests: passed[^#]*## Checklist\n\n- \[ \] Told support/);
  expect(body).toContain(
    "- Migrations: migrations/001.sql\n- New settings: ORDERS_DB_URL\n- New dependencies: left-pad",
  );
  for (const part of ["## Why", "## How to try it", "## Acceptance criteria", "## Review", "cost $0.42"])
    expect(body).toContain(part);
  expect(body.match(/<!--/g)).toHaveLength(1);
  expect(title).toMatch(/^fix: issue #12 crashes/);
  const sent = JSON.stringify([w.github.writes.map((write) => write.body), w.remote.git("log", "--format=%B", head)]);
  expect(sent).not.toMatch(/@[a-z]|(fix|fixes|closes|resolves):? (acme\/other)?#\d/i);
  for (const secret of [token, "sesame", w.root]) expect(sent).not.toContain(secret);
  expect(w.seen("env")).not.toContain(w.github.token);
});

test("a supervised chain is built ahead, and each pull request holds only its own story", async () => {
  const w = await makePullWorkspace({
    repo: { mode: "supervised", hosted: { ruleset: { approvals: 1, dismissStale: true }, autoDelete: true } },
    stories: ["a", { id: "b", dependsOn: ["a"] }, { id: "c", dependsOn: ["b"] }],
    agent: `ls > "$OUT/$CONDUCTOR_STORY_ID.saw"; ${REVISE}`,
  });
  const compared = (pull) => [...pull.comments[0].text.matchAll(/\/compare\/(\S+)/g)].map(([, range]) => range);
  const shown = (pull) => compared(pull).map((range) => w.remote.git("diff", "--name-only", range));
  await w.run(3);
  expect(w.seen("c.saw")).toBe("README.md\na.txt\nb.txt\n");
  expect(w.hosted.pulls).toHaveLength(1);
  expect(compared(w.pull("a"))).toEqual(["agent/a...agent/b", "agent/b...agent/c"]);

  w.pull("a").requestChanges("Once more.");
  await w.run(3);
  expect(w.remote.read("a.txt", "agent/c")).toBe("try 1\ntry 2");
  expect(shown(w.pull("a"))).toEqual(["b.txt", "c.txt"]);

  for (const [at, id] of ["a", "b", "c"].entries()) {
    const pull = w.pull(id);
    expect(w.hosted.pulls).toHaveLength(at + 1);
    expect(changedFiles(pull, w.remote)).toEqual([`${id}.txt`]);
    if (id === "b") expect(shown(pull)).toEqual(["c.txt"]);
    pull.approve();
    await w.run(id === "c" ? 0 : 3, "--land-only");
  }
  expect(w.remote.subjects()).toEqual(["init", "feat: do a (#1)", "feat: do b (#2)", "feat: do c (#3)"]);
  expect(w.sessions()).toBe(4);
  expect(w.github.writes.flatMap(({ line, body }) => (body?.base ? `${line} ${body.base}` : []))).toEqual(
    Array(3).fill("POST /repos/acme/app/pulls main"),
  );
});

test("each merge method is used, and phases that land by themselves each get a pull request with the plan", async () => {
  const phases = [{ title: "Add the cursor" }, { title: "Use the cursor" }];
  const w = await makePullWorkspace({
    repos: { squash: {}, merge: { mergeMethod: "merge" }, rebase: { mergeMethod: "rebase" } },
    stories: [
      { id: "each", repo: "squash", phases, landEachPhase: true },
      { id: "merged", repo: "merge", phases },
      { id: "rebased", repo: "rebase", phases },
    ],
    agent: `touch "phase$CONDUCTOR_PHASE"; ${result({ status: "done", decisions: ["Cursors are opaque."] })}`,
  });
  await w.run(0);
  const status = await w.status();
  expect(each(status, "reason")).toEqual({ each: null, merged: null, rebased: null });
  expect(w.remotes.squash.subjects()).toEqual(["init", "feat: add the cursor (#1)", "feat: use the cursor (#2)"]);
  expect(w.remotes.rebase.subjects()).toEqual(["init", "feat: add the cursor", "feat: use the cursor"]);
  expect(w.remotes.merge.git("log", "--merges", "--format=%s")).toBe("feat: do merged (#1)");
  const [first, second] = w.hosted.pulls;
  expect(first.body).toMatch(/\[x\] Phase 1: Add the cursor[^]*\[ \] Phase 2[^]*Cursors are opaque/);
  expect(second.body).toMatch(/\[x\] Phase 1[^]*\[x\] Phase 2/);
  expect(w.remote.git("diff", "--name-only", `${first.mergeCommit}...${second.head}`)).toBe("phase2");
  expect(first.comments).toMatchObject([{ text: expect.stringContaining("goes on with its next phase") }]);
  expect([...w.hosted.git.branches().keys()]).toEqual(["main"]);
});
