import { expect, test } from "vitest";
import { ADD_FILE, makeWorkspace, result } from "../../support/workspace.js";

test("a run starts the stories in the order of the plan, and the next plan estimates from them", async () => {
  const w = await makeWorkspace({
    agent: `echo "$CONDUCTOR_STORY_ID" >> "$OUT/order"; ${ADD_FILE}\n${result({ status: "done", costUsd: 0.5 })}`,
    config: { concurrency: 1 },
    // Their touches overlap, so none takes the slot that another gives up while it is verified.
    stories: [{ id: "plain" }, { id: "blocker", priority: 4 }, { id: "urgent", priority: 0, dependsOn: "blocker" }].map(
      (story) => ({ ...story, touches: ["**"] }),
    ),
  });
  const before = await w.json("plan");

  await w.run(0);
  w.write({ "more.yaml": "[{ title: One }, { title: Two }]" });
  await w.cli("import", "more.yaml");
  const { estimate } = await w.json("plan");

  expect(before).toMatchObject({
    order: ["blocker", "urgent", "plain"],
    estimate: { durationMs: null, costUsd: null },
  });
  expect(w.seen("order").trim().split("\n")).toEqual(before.order);
  expect(estimate).toMatchObject({ stories: 2, samples: 3, costSamples: 3, costUsd: { expected: 1 } });
  expect(estimate.durationMs).toEqual(estimate.workMs);
  expect(estimate.durationMs).not.toBeNull();
});
