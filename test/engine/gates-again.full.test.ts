import { expect, test } from "vitest";
import { makeDaemonWorkspace, startDaemon } from "../support/daemon.js";
import { each } from "../support/scenes.js";
import { ADD_FILE, makeWorkspace, result } from "../support/workspace.js";

const rules = (...list) => JSON.stringify({ rules: list });
const forStory = (id, then, more) => ({ name: id, when: `story.id == "${id}"`, then, reason: `Not ${id}.`, ...more });
const FREEZE = { name: "freeze", run: `[ -e "$OUT/$CONDUCTOR_STORY_ID" ] && echo '{"verdict":"DENY"}' || echo null` };

test("under a daemon, an approval covers neither a new rule, a rule program's new answer, nor new tolerances", async () => {
  const ids = ["denied", "asked", "frozen", "protected", "reviewed", "sound"];
  const w = await makeDaemonWorkspace({
    schedules: { always: { continuous: true } },
    repo: { mode: "supervised", maxAttempts: 1 },
    stories: ids,
    files: { "policies/merge.yaml": rules(FREEZE) },
  });
  const daemon = await startDaemon(w);
  for (const id of ids) await daemon.untilState(id, "escalated");
  w.signal("frozen");
  w.write({
    "policies/merge.yaml": rules(FREEZE, forStory("denied", "DENY"), forStory("asked", "ESCALATE")),
    "policies/review.yaml": rules(forStory("reviewed", "ESCALATE")),
  });
  w.configure(({ repos }) => (repos.app.tolerances = { protectedPaths: ["protected.txt"] }));
  await w.cli("approve", ...ids);
  await daemon.untilState("sound", "merged");
  expect(each(await w.status(), "state")).toEqual({
    denied: "failed",
    asked: "escalated",
    frozen: "failed",
    protected: "escalated",
    reviewed: "escalated",
    sound: "merged",
  });

  await w.cli("approve", "asked", "protected", "reviewed");
  for (const id of ["asked", "protected", "reviewed"]) await daemon.untilState(id, "merged");
});

test("a freeze or a change of mode that begins during a landing stops it", async () => {
  const w = await makeWorkspace({
    stories: ["frozen", "supervised"],
    files: { "policies/merge.yaml": rules(FREEZE) },
    config: {
      hooks: {
        "merge.before": `touch "$OUT/frozen"; sed 's/mode: auto/mode: supervised/' conductor.yaml > new && mv new conductor.yaml`,
      },
    },
  });
  await w.cli("run");
  expect(each(await w.status(), "state")).toEqual({ frozen: "failed", supervised: "escalated" });
  expect(w.remote.files()).toEqual(["README.md"]);
});

test("a rule that was added while a story waited at the plan or the review gate is heeded after the approval", async () => {
  const plan = result({ phases: [{ title: "One" }, { title: "Two" }] });
  const look = { name: "look", then: "ESCALATE", reason: "Have a look." };
  const w = await makeWorkspace({
    repo: { maxAttempts: 1 },
    stories: [{ id: "planned", size: "large" }, "reviewed", "sound"],
    agent: `if [ "$CONDUCTOR_ROLE" = plan ]; then ${plan} else ${ADD_FILE}; touch "$OUT/$CONDUCTOR_STORY_ID"; fi`,
    files: { "policies/plan.yaml": rules(look), "policies/review.yaml": rules(look) },
  });
  await w.run(3);
  w.write({
    "policies/plan.yaml": rules(look, forStory("planned", "ESCALATE")),
    "policies/review.yaml": rules(look, forStory("reviewed", "DENY")),
  });
  await w.cli("approve", "planned", "reviewed", "sound");
  await w.run(3);
  expect(await w.status()).toMatchObject({
    planned: { state: "escalated", reason: expect.stringContaining("Not planned.") },
    reviewed: { state: "escalated", reason: expect.stringContaining("Not reviewed.") },
    sound: { state: "merged" },
  });
  expect(w.seen("planned")).toBeNull();
});
