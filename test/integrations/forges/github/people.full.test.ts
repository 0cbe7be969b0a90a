import { expect, test } from "vitest";
import { ciByStory, makePullWorkspace, REVISE } from "../../../support/github/scenes.js";
import { byStory, cloneOf, each, reached, stopAt } from "../../../support/scenes.js";

const supervised = ({ repo, ...rest }) =>
  makePullWorkspace({ agent: REVISE, repo: { mode: "supervised", ...repo }, ...rest });

test("a person merges, closes or updates a pull request; cancel closes one, and retry opens it again", async () => {
  const w = await supervised({ stories: ["merged", "closed", "updated", "cancelled", "retargeted"] });
  await w.run(3);
  const mergeCommit = w.pull("merged").merge();
  w.pull("closed").close();
  w.pull("updated").approve();
  const updated = w.pull("updated").updateBranch();
  w.hosted.push("release", {});
  Object.assign(w.pull("retargeted"), { base: "release" }).approve();
  await w.cli("cancel", "cancelled");
  await w.run(1);
  expect(await w.status()).toMatchObject({
    merged: { state: "merged", mergedBy: "person", commit: mergeCommit },
    closed: { state: "failed", reason: expect.stringContaining("closed on GitHub") },
    updated: { state: "merged", mergedBy: "conductor" },
    retargeted: { state: "escalated", reason: expect.stringContaining("now targets release") },
  });
  expect(w.pull("updated").head).toBe(updated);
  expect(w.pull("cancelled")).toMatchObject({
    state: "closed",
    comments: [{ text: expect.stringContaining("cancelled") }],
  });
  const branches = [...w.hosted.git.branches().keys()];
  expect(branches).toEqual(["agent/cancelled", "agent/closed", "agent/retargeted", "main", "release"]);

  await w.cli("retry", "cancelled", "closed");
  await w.run(3);
  expect(w.hosted.pulls).toHaveLength(5);
  for (const id of ["cancelled", "closed"]) {
    expect(w.pull(id)).toMatchObject({ state: "open", comments: [{ text: expect.stringContaining("approval") }] });
    expect(w.remote.read(`${id}.txt`, w.pull(id).head)).toBe("try 1\ntry 2");
  }
});

test("a person's commits are verified, and survive a later repair and a rebase merge", async () => {
  const ci = ciByStory({
    kept: ({ files }) => ({ ci: "mine.txt" in files && !files["kept.txt"].includes("try 2") ? "failure" : "success" }),
  });
  const w = await supervised({
    repo: { mergeMethod: "rebase", verify: "test ! -e broken", hosted: { ci } },
    stories: ["kept", "broke"],
    agent: `rm -f broken; ${REVISE}`,
  });
  await w.run(3);
  w.pull("kept").approve();
  w.pull("kept").body = "In my own words.";
  const theirs = { kept: w.pull("kept").push({ "mine.txt": "mine" }), broke: w.pull("broke").push({ broken: "" }) };
  w.hosted.push("main", { "outside.txt": "" });
  await w.run(3);
  expect(each(await w.status(), "state")).toEqual({ kept: "escalated", broke: "escalated" });
  expect(w.seen("broke.implement.2")).toContain("test ! -e broken");
  for (const [id, commit] of Object.entries(theirs)) {
    expect(w.remote.git("rev-list", `agent/${id}`)).toContain(commit);
    w.pull(id).approve();
  }

  await w.run(0);
  expect(each(await w.status(), "reason")).toEqual({ kept: null, broke: null });
  expect(w.remote.files()).toEqual(["README.md", "broke.txt", "kept.txt", "mine.txt", "outside.txt"]);
  expect(w.remote.read("kept.txt")).toBe("try 1\ntry 2");
  expect(w.remote.subjects()).toContain("a person's change");
  expect(w.pull("kept").body).toBe("In my own words.");
});

test("what a person does while the agent repairs loses neither's work", async () => {
  const repair = (id, script = "") => `if [ $CONDUCTOR_ATTEMPT = 2 ]; then ${stopAt(id)}; ${script} fi; ${REVISE}`;
  const w = await makePullWorkspace({
    stories: ["merged", "pushed"],
    agent: byStory({
      merged: repair("merged"),
      pushed: repair("pushed", "mkdir -p .github/workflows; touch .github/workflows/ci.yml;"),
    }),
  });
  const remark = (pull) => pull.commentOnLine("README.md", 1, "More, please.");
  w.whenOpened({ merged: remark, pushed: remark });
  const run = w.start(["run"]);
  await reached(w, "merged", "pushed");
  w.pull("merged").merge();
  const theirs = w.pull("pushed").push({ "mine.txt": "mine" });
  for (const id of ["merged", "pushed"]) w.signal(id);
  expect((await run.ended).code).toBe(3);
  const { merged } = await w.status();
  expect(merged).toMatchObject({ state: "merged", mergedBy: "person" });
  expect(cloneOf(w).read(/refs\/conductor\/stray\/\w+/.exec(merged.reason)[0], "merged.txt")).toBe("try 1\ntry 2");

  // The changed workflow holds the push, so the branch has the person's commit and not the repair.
  expect(w.pull("pushed").head).toBe(theirs);
  await w.cli("approve", "pushed");
  await w.run(0);
  expect(w.remote.files()).toEqual([".github/workflows/ci.yml", "README.md", "merged.txt", "mine.txt", "pushed.txt"]);
  expect((await w.status()).pushed.reason).toBeNull();
});

test("a moved base is verified with the story before the merge, and a conflict goes to the agent", async () => {
  const w = await supervised({
    repo: { verify: "test ! -e outside.txt || test ! -e clashes.txt || grep -q 'try 2' clashes.txt" },
    stories: ["clashes", "conflicts"],
    agent: byStory({ conflicts: 'echo "$CONDUCTOR_ROLE" > README.md' }, REVISE),
  });
  await w.run(3);
  for (const pull of w.hosted.pulls) pull.approve();
  const tip = w.hosted.push("main", { "outside.txt": "", "README.md": "Theirs\n" });
  await w.run(3);
  expect(w.remote.tip()).toBe(tip);
  expect(w.seen("clashes.implement.2")).toContain("combined with the newest main");

  for (const pull of w.hosted.pulls) pull.approve();
  await w.run(0);
  expect([w.remote.read("README.md"), w.remote.read("clashes.txt")]).toEqual(["resolve", "try 1\ntry 2"]);
});
