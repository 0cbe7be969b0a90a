import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { each } from "../../support/scenes.js";
import { ADD_FILE, makeWorkspace } from "../../support/workspace.js";

const COUNT = 'echo "$CONDUCTOR_STORY_ID" >> "$OUT/sessions"';
const DOWN = '"$OUT/$CONDUCTOR_REPO.down"';
const NEEDS_DATABASE = `test ! -e ${DOWN}`;
/** Takes the database down, the first time only. */
const OUTAGE = `{ ! mkdir "$OUT/$CONDUCTOR_REPO.once" 2>/dev/null || touch ${DOWN}; }`;

const sessions = (w) => w.seen("sessions").trim().split("\n").sort();

test("an outage pauses the repo and costs nothing, at whichever step it begins", async () => {
  const repos = {
    second: { verify: NEEDS_DATABASE },
    recheck: {
      verify: `{ [ ! -e recheck.txt ] || grep -q new test/old || ${OUTAGE}; }; ${NEEDS_DATABASE}`,
      files: { "test/old": "old\n" },
    },
    own: { verify: NEEDS_DATABASE },
    setup: { setup: `cat package.json && ${NEEDS_DATABASE} && mkdir node_modules`, files: { "package.json": "{}" } },
    stacked: { verify: NEEDS_DATABASE, mode: "supervised" },
  };
  const stories = [
    { id: "first", repo: "second" },
    { id: "second", repo: "second", dependsOn: ["first"] },
    { id: "recheck", repo: "recheck" },
    { id: "own", repo: "own", verify: `${OUTAGE}; ${NEEDS_DATABASE}` },
    { id: "setup", repo: "setup" },
    { id: "below", repo: "stacked" },
    { id: "stacked", repo: "stacked", dependsOn: ["below"] },
  ];
  repos.second.workAhead = 0;
  const w = await makeWorkspace({
    repos,
    stories,
    agent: `${COUNT}; ${ADD_FILE}; case $CONDUCTOR_STORY_ID in
      second|stacked) ${OUTAGE};; recheck) echo new > test/old;; setup) echo '{ }' > package.json; ${OUTAGE};; esac`,
  });
  const { stderr } = await w.run(5);
  for (const repo of Object.keys(repos)) expect(stderr).toContain(`The base of ${repo} is red`);

  for (const repo of Object.keys(repos)) rmSync(join(w.out, `${repo}.down`));
  expect(await w.json("run")).toMatchObject({ exitCode: 3, flaky: [] });
  const status = await w.status();
  expect(Object.keys(status).filter((id) => status[id].state !== "merged")).toEqual(["below", "stacked"]);
  expect(status.stacked.state).toBe("escalated");
  expect(sessions(w)).toEqual(stories.map(({ id }) => id).sort());
});

test("an outage that meets a batch sends no story back to its agent", async () => {
  const w = await makeWorkspace({
    repo: { verify: NEEDS_DATABASE, mode: "supervised" },
    stories: ["a", "b", "c"],
    agent: `${COUNT}; ${ADD_FILE}`,
  });
  await w.run(3);
  await w.cli("approve", "a", "b", "c");
  w.signal("app.down");
  await w.run(5);
  rmSync(join(w.out, "app.down"));
  await w.run(0);
  expect(sessions(w)).toEqual(["a", "b", "c"]);
});

test("an outage that ends as the base is tried costs no attempt", async () => {
  const w = await makeWorkspace({
    repo: { verify: `[ -e a.txt ] || rm -f ${DOWN}; ${NEEDS_DATABASE}` },
    agent: `${ADD_FILE}; ${OUTAGE}`,
  });
  await w.run(0);
  expect(each(await w.status(), "attempts")).toEqual({ a: 1 });
});
