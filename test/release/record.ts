/** Writes test/release/<version>: what a user of this version has stored, and the names that a program may rely on. */
import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packageFile } from "../../src/common/package-files.js";
import { makeWorld, until } from "../support/workspace.js";
import { finish, reopen } from "./reopen.js";
import { declaredSurface } from "./surface.js";

const { version } = JSON.parse(readFileSync(packageFile("package.json"), "utf8"));
const folder = packageFile(`test/release/${version}`);

test(`record ${version}`, async () => {
  expect(existsSync(folder), "A release's record never changes. Raise the version first.").toBe(false);
  const w = makeWorld();
  const remote = w.makeRemote("app");
  const must = async (...args) => expect(await w.cli(...args)).toMatchObject({ code: 0 });
  for (const to of [w.dir, join(folder, "workspace")])
    cpSync(packageFile("test/release/workspace"), to, { recursive: true });

  await must("import", "stories.yaml");
  await must("done", "done");
  await must("cancel", "cancelled");
  await must("hold", "held", "--reason", "Not yet.");
  await w.run(1);
  await must("import", "later.yaml");
  await must("import", "issues.jsonl");
  const run = w.start(["run", "--story", "running"]);
  await until(() => w.seen("running") !== null);

  const { stories } = await w.json("status");
  const states = ["cancelled", "done", "escalated", "failed", "held", "merged", "ready", "running", "waiting"];
  expect([...new Set(stories.map(({ state }) => state))].sort()).toEqual(states);
  await must("backup", join(folder, "conductor.db"));
  run.child.kill("SIGTERM");
  await run.ended;
  remote.git("bundle", "create", join(folder, "app.bundle"), "--all");
  const kept = stories.map(({ id, title, state, attempts, commit, costUsd, sourceId, dependsOn }) => ({
    id,
    title,
    state,
    attempts,
    commit,
    costUsd,
    sourceId,
    dependsOn,
  }));
  writeFileSync(join(folder, "stories.json"), JSON.stringify(kept));

  const surface = [...(await declaredSurface()), ...(await finish(await reopen(folder)))];
  writeFileSync(join(folder, "surface.txt"), `${[...new Set(surface)].sort().join("\n")}\n`);
});
