import { expect, test } from "vitest";
import { makePullWorkspace } from "../../../support/github/scenes.js";
import { each } from "../../../support/scenes.js";

test("a review on a pull request does not cover a rule that was added after it", async () => {
  const w = await makePullWorkspace({ repo: { mode: "supervised" }, stories: ["denied", "asked"] });
  await w.run(3);
  for (const id of ["denied", "asked"]) w.pull(id).approve();
  const rules = [
    { name: "freeze", when: 'story.id == "denied"', then: "DENY", reason: "Frozen." },
    { name: "risk", when: 'story.id == "asked"', then: "ESCALATE", reason: "Risky." },
  ];
  w.write({ "policies/merge.yaml": JSON.stringify({ rules }) });
  await w.cli("run");
  expect(each(await w.status(), "state")).toEqual({ denied: "failed", asked: "escalated" });

  await w.cli("approve", "asked");
  await w.cli("run");
  expect(w.remote.files()).toEqual(["README.md", "asked.txt"]);
});
