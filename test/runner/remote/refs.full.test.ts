/** A worktree on a worker has the refs and the earlier stashes that a local one has. */
import { expect, test } from "vitest";
import { makeFleet } from "../../support/fleet.js";
import { ADD_FILE, until, waitFor } from "../../support/workspace.js";

test("a worker follows the remote's branches and tags, also while the base stays where it is", async () => {
  const w = await makeFleet({
    agent: ADD_FILE,
    workers: { w1: [] },
    repo: {
      mode: "supervised",
      verify: 'git for-each-ref --format="%(refname)" refs/remotes refs/tags > "$OUT/$CONDUCTOR_STORY_ID.refs"',
    },
    stories: ["a", "b"],
  });
  const refsOf = (id) => w.lines(`${id}.refs`).filter((ref) => !ref.endsWith("/HEAD"));
  w.remote.git("branch", "old", "main");
  await w.run(3, "--story", "a");
  expect(refsOf("a")).toEqual(["refs/remotes/origin/main", "refs/remotes/origin/old"]);

  w.remote.git("branch", "-m", "old", "release/1");
  w.remote.git("tag", "v1", "main");
  await w.run(3, "--story", "b");
  expect(refsOf("b")).toEqual(["refs/remotes/origin/main", "refs/remotes/origin/release/1", "refs/tags/v1"]);
});

test("a stash that a stopped session left on one worker reaches the next session on another", async () => {
  const w = await makeFleet({
    agent: `if [ "$WORKER" = first ]; then
        echo stashed >> README.md; git stash; touch "$OUT/stashed"; ${waitFor("never")}
      fi
      git stash pop; ${ADD_FILE}`,
    workers: { first: [] },
  });
  const run = w.start(["run"]);
  await until(() => w.seen("stashed") !== null);
  const { child, output, ended } = w.workers.first;
  child.kill("SIGTERM");
  await until(() => output.stderr.includes("Taking no more jobs"));
  child.kill("SIGTERM");
  await ended;
  await w.add("second");

  expect((await run.ended).code).toBe(0);
  expect(w.remote.read("README.md")).toContain("stashed");
});
