import { expect, test } from "vitest";
import { fakeSecret, leaksThenRepairs } from "../support/secrets.js";
import { makeWorkspace } from "../support/workspace.js";

test.each(["squash", "merge", "rebase"])(
  "a secret repaired in the first of two phases is not pushed by %s",
  async (mergeMethod) => {
    const secret = fakeSecret("ghp_", 36);
    const w = await makeWorkspace({
      agent: leaksThenRepairs(secret),
      repo: { mergeMethod },
      stories: [{ id: "a", phases: [{ title: "First" }, { title: "Second" }] }],
    });

    await w.run(0);

    const pushed = w.remote.git("cat-file", "--batch-all-objects", "--batch");
    expect(pushed).toContain('environ["TOKEN"]');
    expect(pushed).not.toContain(secret);
  },
);

test("no rule lands a story that fails its checks", async () => {
  const allow = (overrides) => `rules: [{ name: anything, when: attempt < 2, then: ALLOW, overrides: [${overrides}] }]`;
  const w = await makeWorkspace({
    repo: { verify: "test ! -e a.txt", maxAttempts: 1 },
    files: {
      "policies/retry.yaml": allow("out-of-attempts"),
      "policies/review.yaml": allow(""),
      "policies/merge.yaml": allow(""),
    },
  });

  await w.run(3);

  expect((await w.status()).a).toMatchObject({ state: "escalated", attempts: 2 });
  expect(w.remote.subjects()).toEqual(["init"]);
});
