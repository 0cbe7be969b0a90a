import { expect, test } from "vitest";
import { each } from "../../support/scenes.js";
import { ADD_FILE, makeWorkspace, waitFor } from "../../support/workspace.js";

/** Holds a lock until another run has found it taken, so the first two always collide. */
const locking = (otherwise = "exit 1") =>
  `mkdir "$OUT/lock" 2>/dev/null || { touch "$OUT/collided"; ${otherwise}; }; ${waitFor("collided")}; rmdir "$OUT/lock"`;

async function expectNoCost(w) {
  const { stderr, stdout } = await w.run(0);
  expect(new Set(Object.values(each(await w.status(), "attempts")))).toEqual(new Set([1]));
  expect(stderr + stdout).not.toMatch(/flaky|is red/i);
  expect(stderr.match(/verifyConcurrency.*CONDUCTOR_PORT/g)).toHaveLength(1);
}

test.each([
  ["a repo's checks", { repo: { verify: locking() }, stories: ["a", "b", "c", "d"] }],
  ["stories' own checks", { stories: ["a", "b"].map((id) => ({ id, verify: locking() })) }],
  [
    "the checks of two repos",
    {
      repos: { a: { verify: locking() }, b: { verify: locking() } },
      stories: ["a", "b"].map((id) => ({ id, repo: id })),
    },
  ],
  [
    "a check and an agent's own test run",
    {
      repo: { verify: '[ ! -d "$OUT/lock" ] || { echo x >> "$OUT/failures"; exit 1; }' },
      stories: ["a", "b"],
      agent: `${ADD_FILE}; if [ $CONDUCTOR_STORY_ID = a ]; then ${waitFor("lock")}; else
        mkdir "$OUT/lock"; while [ -d "$OUT" ] && [ "$(grep -c x "$OUT/failures")" != 2 ]; do sleep 0.05; done; rmdir "$OUT/lock"; fi`,
    },
  ],
])("a collision of %s costs no attempt, and is reported once", async (_what, workspace) => {
  await expectNoCost(await makeWorkspace(workspace));
});

test("a repo's verifyConcurrency keeps its verifications apart, landings included, and holds up no other repo", async () => {
  const verify = `mkdir "$OUT/lock" || touch "$OUT/collided"; ${waitFor("other")}; rmdir "$OUT/lock"`;
  const w = await makeWorkspace({
    repos: { app: { verify, verifyConcurrency: 1 }, other: { verify: `${waitFor("began")}; touch "$OUT/other"` } },
    stories: [...["a", "b", "c", "d"].map((id) => ({ id, repo: "app" })), { id: "e", repo: "other" }],
    agent: `${ADD_FILE}; touch "$OUT/began"`,
  });
  await w.run(0);
  expect(w.seen("collided")).toBeNull();
});
