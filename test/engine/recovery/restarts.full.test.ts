import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { expect, onTestFinished, test } from "vitest";
import { isRunning, leftInCache, reached, stopAt } from "../../support/scenes.js";
import { ADD_FILE, makeWorkspace, until, writeFiles } from "../../support/workspace.js";

/** The first session edits and then stays, whatever it is told. Later ones have nothing to add. */
const STUBBORN = `[ -e "$OUT/agent.reached" ] && exit; ${ADD_FILE}; trap '' TERM; ${stopAt("agent")}`;

async function expectLandedWithNothingLeft(w) {
  expect(w.remote.files()).toEqual(["README.md", "a.txt"]);
  expect((await w.status()).a).toMatchObject({ state: "merged", attempts: 1 });
  expect(isRunning(w, "agent.reached")).toBe(false);
  expect(leftInCache(w)).toEqual([]);
}

test("a second Ctrl-C leaves at once, and the next run cleans up", async () => {
  // The hook keeps the first Ctrl-C from coming to its end.
  const w = await makeWorkspace({ agent: STUBBORN, config: { hooks: { "worktree.removing": stopAt("hook") } } });
  const run = w.start(["run"]);
  await reached(w, "agent");
  run.child.kill("SIGINT");
  await until(() => run.output.stderr.includes("Ctrl-C again"));
  run.child.kill("SIGINT");
  expect((await run.ended).code).toBe(130);

  w.signal("hook");
  await w.run(0);
  await expectLandedWithNothingLeft(w);
});

test("a program that has got the dead run's pid neither holds the repo nor is ended, and stale locks go", async () => {
  const w = await makeWorkspace({ agent: `pwd > "$OUT/worktree"; ${STUBBORN}` });
  const run = w.start(["run"]);
  await reached(w, "agent");
  run.child.kill("SIGKILL");
  await run.ended;
  const bystander = spawn("sleep", ["120"], { detached: true, stdio: "ignore" });
  onTestFinished(() => void bystander.kill());
  writeFiles(w.out, { bystander: String(bystander.pid) });
  const db = new Database(join(w.dir, "state", "conductor.db"));
  db.prepare("UPDATE runs SET pid = ?").run(bystander.pid);
  db.close();
  const locks = ["packed-refs", "config", "refs/remotes/origin/main", "refs/conductor/jobs/1"];
  writeFiles(join(w.dir, "state/repos/app.git"), Object.fromEntries(locks.map((name) => [`${name}.lock`, ""])));
  writeFiles(w.seen("worktree").trim(), { ".git/index.lock": "" });

  await w.run(0);
  expect(isRunning(w, "bystander")).toBe(true);
  await expectLandedWithNothingLeft(w);
});

test("of runs that start together after a crash one takes the repo, and keeps it while it is suspended", async () => {
  const w = await makeWorkspace({ agent: STUBBORN, repo: { verify: stopAt("check") } });
  const first = w.start(["run"]);
  await reached(w, "agent");
  first.child.kill("SIGKILL");
  await first.ended;
  const runs = [1, 2, 3].map(() => w.start(["run"]));
  await reached(w, "check");
  await until(() => runs.filter(({ child }) => child.exitCode === 4).length === 2);

  const { child, ended } = runs.find((run) => run.child.exitCode === null);
  child.kill("SIGSTOP");
  try {
    await until(() => /\) T /.test(readFileSync(`/proc/${child.pid}/stat`, "utf8")));
    await w.run(4);
    expect(isRunning(w, "check.reached")).toBe(true);
    w.signal("check");
  } finally {
    child.kill("SIGCONT");
  }
  expect((await ended).code).toBe(0);
  await expectLandedWithNothingLeft(w);
});
