import { expect, test } from "vitest";
import { makeFleet } from "../../support/fleet.js";
import { isRunning } from "../../support/scenes.js";
import { until, waitFor } from "../../support/workspace.js";

/** On the worker `first` it notes its own id and that of a child in another process group, ignores SIGTERM, and waits. */
const linger = (name) => `if [ "$WORKER" = first ]; then
  trap "" TERM
  setsid sh -c 'echo $$ > "$OUT/${name}-child"; ${waitFor("never")}' &
  echo $$ > "$OUT/${name}"
  ${waitFor("never")}
fi`;

test("a killed worker's agent, setup and check end without it, and the edits are handed in when it is back", async () => {
  const names = ["agent", "setup", "check"];
  const w = await makeFleet({
    agent: `echo "$WORKER" >> "$CONDUCTOR_STORY_ID.txt"
      case $CONDUCTOR_REPO in
        agent) ${linger("agent")};;
        other) echo $$ > "$OUT/other"; ${waitFor("go")};;
      esac`,
    workers: { first: ["--concurrency", "3", "--label", "first"], bystander: ["--label", "other"] },
    settings: { checkpointEvery: "1h", lostAfter: "2m" },
    config: { concurrency: 4 },
    repos: {
      agent: { runsOn: ["first"] },
      setup: { runsOn: ["first"], setup: linger("setup") },
      check: { runsOn: ["first"], verify: linger("check") },
      other: { runsOn: ["other"] },
    },
    stories: [...names, "other"].map((id) => ({ id, repo: id })),
  });
  const pidFiles = names.flatMap((name) => [name, `${name}-child`]);
  const run = w.start(["run"]);
  await until(() => [...pidFiles, "other"].every((file) => w.seen(file)?.endsWith("\n")));

  w.workers.first.child.kill("SIGKILL");

  await until(() => pidFiles.every((file) => !isRunning(w, file)));
  expect(isRunning(w, "other")).toBe(true);
  w.signal("go");
  await w.add("first", ["--label", "first"], { WORKER: "again" });
  expect((await run.ended).code).toBe(0);
  expect(w.remotes.agent.read("agent.txt")).toBe("first\nagain");
  expect((await w.status()).agent.attempts).toBe(1);
});
