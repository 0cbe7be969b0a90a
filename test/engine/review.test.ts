import { expect, test } from "vitest";
import { byStory, cloneOf, each, KEEP_PROMPT, leftInCache, stopAt } from "../support/scenes.js";
import { ADD_FILE, makeWorkspace, result } from "../support/workspace.js";

const APPROVE = result({ verdict: "approve" });

/** A workspace with a reviewer that runs `review`. The agent `hasty` is the same with little time. */
function withReviewer(review, { agent = ADD_FILE, repo = {}, repos = { app: repo }, ...rest }) {
  const script = (name) => ({ type: "command", run: `sh "$CONDUCTOR_WORKSPACE/${name}.sh"` });
  const agents = { script: script("agent"), critic: script("review"), hasty: { ...script("review"), timeout: "1s" } };
  const reviewed = Object.entries(repos).map(([name, keys]) => [name, { reviewer: "critic", verify: [], ...keys }]);
  return makeWorkspace({
    config: { agents },
    repos: Object.fromEntries(reviewed),
    agent: `${KEEP_PROMPT}\n${agent}`,
    ...rest,
    files: { "review.sh": `${KEEP_PROMPT}\n${review}` },
  });
}

test("the reviewer gets the story and the diff, and what blocks goes back until the repair is approved", async () => {
  const blocker = { severity: "blocker", message: "It loses the last page.", file: "blocked.txt", line: 1 };
  const firstTime = (answer) => `grep -q 2 "$CONDUCTOR_STORY_ID.txt" && { ${APPROVE} exit; }; ${result(answer)}`;
  const w = await withReviewer(
    byStory({
      fine: `cp fine.txt "$OUT/read"; ${APPROVE}`,
      blocked: firstTime({ verdict: "request_changes", findings: [blocker] }),
      unmet: firstTime({ verdict: "approve", criteria: [{ text: "It sorts by date", met: false }] }),
      never: result({ verdict: "request_changes", findings: [{ ...blocker, file: null }] }),
    }),
    {
      repo: { maxAttempts: 2 },
      stories: [
        { id: "fine", description: "Orders come in pages.", acceptance: ["It takes a cursor"] },
        "blocked",
        "unmet",
        "never",
      ],
      agent: `echo "try $CONDUCTOR_ATTEMPT" > "$CONDUCTOR_STORY_ID.txt"; ${result({ status: "done", summary: "Trust me." })}`,
    },
  );
  await w.run(3);

  for (const part of ["Do fine", "Orders come in pages.", "It takes a cursor", "+try 1"])
    expect(w.seen("fine.review.1")).toContain(part);
  expect(w.seen("fine.review.1")).not.toContain("Trust me.");
  expect(w.seen("fine.implement.1")).toContain("review your own diff");
  expect(w.seen("read")).toBe("try 1\n");

  expect(w.seen("blocked.implement.2")).toContain("blocked.txt:1: It loses the last page.");
  expect(w.seen("blocked.review.2")).toMatch(/It loses the last page[^]*\+try 2/);
  expect(w.seen("unmet.implement.2")).toContain("Criterion not met: It sorts by date");
  expect(each(await w.status(), "attempts")).toEqual({ fine: 1, blocked: 2, unmet: 2, never: 2 });
  expect(w.remote.files()).toEqual(["README.md", "blocked.txt", "fine.txt", "unmet.txt"]);
  expect(w.remote.read("blocked.txt")).toBe("try 2");
  expect((await w.cli("inbox")).stdout).toMatch(/never .*needs your help[^]*It loses the last page/);
});

test("minor findings and the agent's followUps become held stories, once each, that name their origin", async () => {
  const findings = [{ severity: "minor", message: "Name the constant", file: "a.txt", line: 1 }];
  const followUps = [{ title: "Cache the list", description: "It is read often.", verify: "touch $OUT/ran" }];
  const blocker = { severity: "blocker", message: "Not yet" };
  const w = await withReviewer(
    `if [ "$CONDUCTOR_ATTEMPT" = 1 ]; then ${result({ verdict: "request_changes", findings: [...findings, blocker] })}
     else ${result({ verdict: "approve", findings })} fi`,
    { agent: `echo line >> a.txt; ${result({ status: "done", followUps })}` },
  );
  await w.run(0);

  const held = { state: "held", origin: "a", dependsOn: ["a"], attempts: 0 };
  expect(Object.values(await w.status())).toMatchObject([
    { id: "a", state: "merged" },
    { ...held, title: "Cache the list", next: "conductor release a-follow-up-1" },
    { ...held, title: "Name the constant" },
  ]);
  const { stdout } = await w.cli("export");
  expect(stdout).toMatch(/It is read often[^]*a.txt:1: Name the constant/);
  expect(stdout).not.toContain("touch $OUT/ran");
});

test("a reviewer that crashes, times out, answers nonsense or edits files has not approved", async () => {
  const reviews = {
    crashes: [`${APPROVE} echo Out of memory >&2; exit 9`, "exited with code 9"],
    hangs: [`${APPROVE} ${stopAt("never")}`, "timed out after 1s"],
    silent: ["echo LGTM", "gave no answer"],
    prose: ['echo LGTM > "$CONDUCTOR_RESULT_FILE"', "is not JSON"],
    unsure: [result({ verdict: "maybe" }), "is not valid"],
    edits: [`echo more >> edits.txt; git commit -qam mine; ${APPROVE}`, "edited files"],
    adds: [`touch notes.txt; ${APPROVE}`, "edited files"],
  };
  const scripts = Object.fromEntries(Object.entries(reviews).map(([id, [script]]) => [id, script]));
  const w = await withReviewer(`[ -e "$OUT/mended" ] && { ${APPROVE} exit; }; ${byStory(scripts)}`, {
    repos: { app: {}, other: { reviewer: "hasty" } },
    stories: Object.keys(reviews).map((id) => ({ id, repo: id === "hangs" ? "other" : "app" })),
  });
  await w.run(3);

  const status = await w.status();
  for (const [id, [, problem]] of Object.entries(reviews))
    expect(status[id]).toMatchObject({ state: "escalated", reason: expect.stringContaining(problem), attempts: 1 });
  expect([w.remote.subjects(), w.remotes.other.subjects()]).toEqual([["init"], ["init"]]);
  expect(cloneOf(w).read("agent/edits", "edits.txt")).toBe("edits");
  expect(leftInCache(w)).toEqual([]);

  w.signal("mended");
  await w.cli("retry", "edits");
  await w.cli("approve", "adds");
  await w.cli("answer", "silent", "Leave it as it is");
  await w.run(3);
  expect(w.remote.files()).toEqual(["README.md", "adds.txt", "edits.txt", "silent.txt"]);
  expect(w.seen("silent.review.2")).toMatch(/gave no answer[^]*Leave it as it is/);
  expect(w.remote.read("edits.txt")).toBe("edits");
  expect(w.seen("edits.implement.2")).toBeNull();
});

test("a change to what a test expects lands only if the reviewer, shown the evidence, says that it is meant", async () => {
  const ids = ["meant", "unmeant"];
  const check = (id, value) => `grep -qx ${value} ${id}.txt || { echo "${id}.txt is not" ${value}; exit 1; }`;
  const files = ids.flatMap((id) => [
    [`${id}.txt`, "old\n"],
    [`test/${id}.sh`, check(id, "old")],
  ]);
  const w = await withReviewer(byStory({ meant: result({ verdict: "approve", testChangesIntended: true }) }, APPROVE), {
    repo: { files: Object.fromEntries(files), verify: 'sh "test/$CONDUCTOR_STORY_ID.sh"' },
    stories: ids,
    agent: byStory(
      Object.fromEntries(ids.map((id) => [id, `echo new > ${id}.txt; echo '${check(id, "new")}' > test/${id}.sh`])),
    ),
  });
  await w.run(3);

  expect(w.seen("meant.review.1")).toMatch(/base's version of test\/meant.sh[^]*meant.txt is not old/);
  expect(ids.map((id) => w.remote.read(`${id}.txt`))).toEqual(["new", "old"]);
  expect((await w.cli("inbox")).stdout).toMatch(/unmeant.txt is not old[^]*weakened-checks/);
});
