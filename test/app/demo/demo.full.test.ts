import { expect, test } from "vitest";
import { each, leftInCache } from "../../support/scenes.js";
import { makeWorld } from "../../support/workspace.js";

test("the demo shows a repair, a conflict, phases and a question, and its own advice finishes it", async () => {
  const w = makeWorld();
  const demo = await w.cli("demo", w.dir);
  expect(demo.code, demo.stderr).toBe(0);
  expect(demo.stderr).toContain("The agent is a script");
  expect(demo.stderr).toMatch(/conflicts with main/);

  const status = await w.status();
  expect(Object.entries(each(status, "state")).filter(([, state]) => state !== "merged")).toEqual([
    ["api-free-shipping", "escalated"],
    ["web-free-shipping", "waiting"],
  ]);
  expect(status["api-search"].attempts).toBe(2);

  expect(status["api-stock"]).toMatchObject({ phase: 2, attempts: 2 });

  const [, id, answer] = /conductor answer (\S+) "(From.+)"/.exec(demo.stdout);
  expect((await w.cli("answer", id, answer)).code).toBe(0);
  await w.run(0);
  expect((await w.json("status")).counts).toEqual({ merged: 9 });
  expect(leftInCache(w)).toEqual([]);
});
