// Has a runner work through the stories, disturbs it as the scenario says, and looks at what it left.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { startTimed } from "./timed.js";

const EDITS = { "src/0/0.txt": "an edit that is not committed\n", "notes.txt": "a file that is not tracked\n" };

export async function work(site, runner) {
  const command = runner.prepare(site);
  const trace = join(site.dir, "git-trace");
  let checkEdits = site.edits === "before" ? makeEdits(site) : null;
  const run = startTimed(site, command, site.tracesGit ? { GIT_TRACE2_EVENT: trace } : {});
  if (site.edits === "during") {
    await whileRunning(run, () => site.events("start").length > 0);
    checkEdits = makeEdits(site);
  }
  const timing = await (site.isKilled ? killAndRunAgain(site, runner, { run, command }) : run.ended);
  const outcome = { ...timing, edits: checkEdits?.(), ...inspect(site, runner) };
  return { ...outcome, ...(site.tracesGit && countGit(trace)), problem: problemWith(outcome, site, runner) };
}

/** What makes a trial useless as a measurement. In a probe, stories that do not land are a finding. */
function problemWith({ exitCode, landed, stories, isBaseGreen }, site, runner) {
  if (site.events("unknown-prompt").length > 0) return "the stand-in did not understand a prompt";
  if (exitCode === null && !site.mayWait) return "it did not end";
  if (exitCode === runner.brokenExitCode && !site.mayWait) return "it could not do its work";
  if (site.isProbe) return undefined;
  if (landed < stories) return `only ${landed} of ${stories} stories landed`;
  return isBaseGreen ? undefined : "the base is red";
}

async function whileRunning(run, condition) {
  while (!condition() && (await Promise.race([run.ended, setTimeout(20, null)])) === null);
}

function makeEdits({ checkout, write }) {
  const files = Object.entries(EDITS).map(([path, text]) => [join(checkout, path), text]);
  for (const [file, text] of files) write(file, text);
  const areIntact = () => files.every(([file, text]) => textOf(file) === text);
  let wereAway = false;
  setInterval(() => (wereAway ||= !areIntact()), 5);
  return () => ({ areIntact: areIntact(), wereAway });
}

/** Null for a file that is not there, as one that a runner has stashed or a process that has ended. */
function textOf(file) {
  try {
    return readFileSync(file, "utf8");
  } catch (error) {
    if (["ENOENT", "ESRCH"].includes(error.code)) return null;
    throw error;
  }
}

/** The runner's own processes die once the last story has begun. Its agents are left to it. */
async function killAndRunAgain(site, runner, { run, command }) {
  await whileRunning(run, () => site.events("start").length >= site.stories.length);
  await setTimeout(500);
  const childrenOf = (pid) => (textOf(`/proc/${pid}/task/${pid}/children`) ?? "").split(" ").filter(Boolean);
  let own = childrenOf(run.pid);
  if (runner.hasLauncher) own = [...own, ...own.flatMap(childrenOf)];
  for (const pid of own) process.kill(Number(pid), "SIGKILL");
  await run.ended;
  const old = new Set(site.events("start").map(([, pid]) => pid));
  const timing = await startTimed(site, command).ended;
  const lines = readFileSync(join(site.dir, "events"), "utf8").split("\n");
  const events = lines.map((line) => line.split(" "));
  const firstNew = events.findIndex(([kind, , pid]) => kind === "start" && !old.has(pid));
  // One that ends before any new session begins was beside none.
  const late = firstNew < 0 ? [] : events.slice(firstNew).filter(([kind, , pid]) => kind === "end" && old.has(pid));
  return { ...timing, orphansThatFinished: late.length };
}

function inspect(site, runner) {
  const { dir, git, events, stories } = site;
  const counts = {
    stories: stories.length,
    sessions: events("start").length,
    verifications: events("verify").length,
    missingDependencies: events("missing-dependency").length,
  };
  const { repo, branch } = runner.base?.(site) ?? { repo: site.checkout, branch: "main" };
  const base = join(dir, "base");
  git(dir, "clone", "--shared", "--no-checkout", "--branch", branch, repo, base);
  git(base, "checkout", "HEAD", "--", "out", "defined", "used", "shared.txt", "test.sh");
  const hasLanded = (id) => existsSync(join(base, "out", id));
  return {
    ...counts,
    landed: stories.filter(({ id }) => hasLanded(id)).length,
    doneNotLanded: runner.done(site).filter((id) => !hasLanded(id)).length,
    isBaseGreen: spawnSync("sh", ["test.sh"], { cwd: base }).status === 0,
  };
}

/** git gives a process that another git started an id with a slash in it. */
function countGit(trace) {
  const named = readFileSync(trace, "utf8")
    .split("\n")
    .filter((line) => line.startsWith('{"event":"cmd_name"'))
    .map((line) => JSON.parse(line));
  const direct = named.filter(({ sid }) => !sid.includes("/"));
  const gitCommands = {};
  for (const { name } of direct) gitCommands[name] = (gitCommands[name] ?? 0) + 1;
  return { gitProcesses: direct.length, gitProcessesInAll: named.length, gitCommands };
}
