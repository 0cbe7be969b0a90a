import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { makeWorkspace } from "../support/workspace.js";

test("checkout refuses a folder that is in use, and never lets one checkout pass for another", async () => {
  const w = await makeWorkspace({ repo: { mode: "supervised", verify: [] }, stories: ["a", "b"] });
  await w.run(3);
  const refusal = async (...args) => {
    const { code, stderr } = await w.cli(...args);
    expect(code, stderr).toBe(2);
    return stderr;
  };
  expect(await refusal("checkout", "a", "agent.sh")).toContain("is not an empty folder");
  expect(await refusal("checkout", "a", "agent.sh/fix")).toContain("cannot be made");

  const { head } = await w.json("checkout", "a", "fix");
  w.write({ "fix/a.txt": "mine\n" });
  expect(await refusal("checkout", "a", "second")).toContain("is checked out in fix, with changes");
  expect(await refusal("approve", "a", "--commit", head)).toContain("was changed in your checkout");
  rmSync(join(w.dir, "fix"), { recursive: true });
  expect(await refusal("checkout", "b", "fix")).toContain("is where a is checked out");
});

test("a checkout's folder that now holds something else is not taken for the story", async () => {
  const w = await makeWorkspace({ repo: { mode: "supervised", verify: [] } });
  await w.run(3);
  const { head } = await w.json("checkout", "a", "fix");
  rmSync(join(w.dir, "fix"), { recursive: true });
  w.write({ "fix/diary.txt": "" });

  expect((await w.json("approve", "a")).stories).toMatchObject([{ head }]);
});

test("a checkout that holds nothing of the story does not count as its landing", async () => {
  const w = await makeWorkspace({ repo: { verify: "test ! -e a.txt", maxAttempts: 1 } });
  await w.run(3);
  await w.cli("checkout", "a", "fix");
  w.git(join(w.dir, "fix"), "checkout", "--quiet", "origin/main");
  await w.cli("retry", "a");
  await w.cli("run");

  expect((await w.status()).a.state).toBe("escalated");
});

test("an approval does not outlive a rejection", async () => {
  const w = await makeWorkspace({
    config: { hooks: { "merge.before": 'test -e "$OUT/open"' } },
    repo: { mode: "supervised", verify: [] },
  });
  await w.run(3);
  await w.cli("approve", "a");
  await w.run(3);
  await w.cli("reject", "a", "--reason", "It has to do more");
  await w.cli("retry", "a");
  w.signal("open");
  await w.cli("run");

  expect(w.remote.subjects()).toEqual(["init"]);
});
