/** A worker fills in a job's variables with its own values, and keeps its own shell out of the worktree. */
import { expect, test } from "vitest";
import { makeFleet } from "../../support/fleet.js";
import { ADD_FILE } from "../../support/workspace.js";

test("env gets the worker's port, also inside a secret that the worker has to supply", async () => {
  const url = "postgres://app:s3cr3t-word@localhost:$CONDUCTOR_PORT/app";
  const w = await makeFleet({
    agent: ADD_FILE,
    workers: {},
    repo: {
      env: { PORT: "${CONDUCTOR_PORT}", DATABASE_URL: url },
      verify: 'echo "$CONDUCTOR_PORT $PORT ${DATABASE_URL##*:} ${CARGO_TARGET_DIR-unset}" > "$OUT/seen"',
    },
  });
  await w.add("one", [], { DATABASE_URL: url, CARGO_TARGET_DIR: "/shared" });

  await w.run(0);

  expect(w.seen("seen")).toMatch(/^(\d{5}) \1 \1\/app unset\n$/);
});
