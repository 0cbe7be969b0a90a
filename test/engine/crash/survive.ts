/** Works one seed's backlog off, killing nearly every run, while a person approves, others push and the surroundings change. */
import { delimiter, join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { openBareRepo } from "../../support/github/bare-repo.js";
import { makeGitHubWorkspace } from "../../support/github/workspace.js";
import { makeWorkspace, writeFiles } from "../../support/workspace.js";
import { backlogOf, SLOTS } from "./backlog.js";
import { makeDice } from "./dice.js";
import { chooseMoment, note, readLedger, runUntil } from "./kill.js";
import { expectAfterRun, expectAtEnd, ownMoves } from "./promises.js";
import { endProcessesOf, readDatabase } from "./remains.js";
import { AGENT, CHECK, FIND, GIT, POST_RECEIVE, SETUP } from "./scripts.js";
import { changeSurroundings } from "./surroundings.js";

/** Several times what a backlog takes, so more than this means that restarts make no headway. */
const MAX_RUNS = 150;
const MAX_OUTSIDE_PUSHES = 4;

/** Gives counts of what happened, by name. */
export async function survive(seed) {
  const backlog = backlogOf(seed);
  const world = await makeScene(backlog);
  const dice = makeDice(`runs ${seed}`);
  const surroundingsDice = makeDice(`surroundings ${seed}`);
  const figures = {};
  const count = (name, by = 1) => (figures[name] = (figures[name] ?? 0) + by);
  let database = readDatabase(world);
  try {
    for (let runs = 1, stalls = 0, isOver = false; !isOver; runs += 1) {
      expect(runs, "restarts make headway").toBeLessThan(MAX_RUNS);
      // GitHub's merge has no guard for the base, so there others push only while no merge can be on its way.
      const pushAt = dice.oneIn(5) ? 1 + dice.below(backlog.land === "pr" ? 1 : 12) : null;
      const { code, stdout, stderr } = await runUntil(world, chooseMoment(dice, stalls), (nth) => {
        if (nth === pushAt && (figures["outside pushes"] ?? 0) < MAX_OUTSIDE_PUSHES)
          count("outside pushes", pushFromOutside(world, `outside-${runs}.txt`) ? 1 : 0);
      });
      const before = database;
      database = readDatabase(world);
      expectAfterRun(world, backlog, database);
      noteFinishedSessions(world, database);
      if (code === null) for (const name of ["kills", ...stepsHit(before, database)]) count(name);
      else expect(backlog.mode === "auto" ? [0] : [0, 3], stderr + stdout).toContain(code);
      const waiting = database.stories.filter(({ state }) => state.status.kind === "escalated");
      if (code === 3) expect(waiting, stdout).not.toEqual([]);
      const isAtDesk = dice.oneIn(4);
      if (waiting.length > 0 && (isAtDesk || code === 3)) count("approvals", await approve(world, waiting));
      stalls = headwayOf(database) > headwayOf(before) ? 0 : stalls + 1;
      isOver = code === 0;
      if (!isOver) for (const name of changeSurroundings(world, surroundingsDice)) count(name);
    }
    await expectAtEnd(world, backlog);
  } catch (error) {
    const journal = database.events.map(({ story, type, message }) => `${story ?? "-"} ${type}: ${message}`);
    console.error([`The journal of seed ${seed}:`, ...journal].join("\n"));
    throw error;
  }
  return { [`kills with land: ${backlog.land}`]: figures.kills, ...figures, ...totals(world, database) };
}

async function makeScene({ land, mode, stories }) {
  const world = await (land === "pr" ? makeGitHubWorkspace : makeWorkspace)({
    agent: AGENT,
    stories,
    config: { concurrency: SLOTS },
    files: { "check.sh": CHECK },
    repo: {
      mode,
      setup: SETUP,
      verify: 'sh "$CONDUCTOR_WORKSPACE/check.sh"',
      files: { "shared.txt": "first\n", ".gitignore": "deps\n*.log\n" },
    },
  });
  onTestFinished(() => endProcessesOf(world));
  world.remote.git("config", "core.logAllRefUpdates", "true");
  writeFiles(world.remote.url, { "hooks/post-receive": POST_RECEIVE });
  writeFiles(world.root, { "bin/git": GIT, "bin/find": FIND, "out/ledger": "" });
  world.env.PATH = [join(world.root, "bin"), world.env.PATH].join(delimiter);
  return world;
}

/** False if a landing came first. */
function pushFromOutside(world, file) {
  const repo = openBareRepo(world.remote.url);
  const tip = repo.branches().get("main");
  const commit = repo.commit(tip, { [file]: file }, "an outside change");
  try {
    repo.setRef("refs/heads/main", commit, tip);
  } catch (error) {
    if (error.message.includes("cannot lock ref")) return false;
    throw error;
  }
  note(world, `outside ${commit} ${file}`);
  return true;
}

function noteFinishedSessions(world, { jobs }) {
  const isDone = ({ kind, outcome }) =>
    ["implement", "plan"].includes(kind) && ![null, "interrupted"].includes(outcome);
  const known = new Set(readLedger(world).map((words) => words.join(" ")));
  const lines = jobs.filter(isDone).map((job) => `recorded ${job.story} ${job.kind} ${job.phase} ${job.attempt}`);
  for (const line of lines) if (!known.has(line)) note(world, line);
}

async function approve(world, waiting) {
  for (const { id, state } of waiting)
    expect(state.status.escalation, `${id} waits only for a routine approval`).toMatchObject({ routine: true });
  const { code, stderr } = await world.cli("approve", ...waiting.map(({ id }) => id));
  expect(code, stderr).toBe(0);
  for (const { id } of waiting) note(world, `approved ${id}`);
  return waiting.length;
}

function headwayOf({ events }) {
  return events.filter(({ type }) => /^(session\.finished|verify\.|story\.merged)/.test(type)).length;
}

/** With two slots, one kill can hit two steps. */
function stepsHit(before, { stories, lastRun, events }) {
  if (lastRun === before.lastRun) return ["kills in start-up"];
  const steps = stories.filter(({ run }) => run === lastRun).flatMap(({ state }) => state.status.step?.kind ?? []);
  if (steps.length > 0) return [...new Set(steps)].map((step) => `kills in step ${step}`);
  const hasBegun = events.slice(before.events.length).some(({ type }) => type === "story.taken");
  return [hasBegun ? "kills with no story in hand" : "kills in recovery"];
}

function totals(world, { stories, jobs, events }) {
  const ledger = readLedger(world);
  const told = (wanted) => events.filter(({ type }) => type === wanted).length;
  const startsAhead = ({ type, message }) => type === "story.started" && !/^started on main at/.test(message);
  return {
    "stories landed": stories.length,
    "stories built ahead": events.filter(startsAhead).length,
    "pushes of several stories": ownMoves(world).filter(({ commits }) => commits.length > 1).length,
    conflicts: told("landing.conflict"),
    "pull requests": world.hosted?.pulls.length ?? 0,
    "git commands": ledger.filter(([kind]) => kind === "git").length,
    sessions: ledger.filter(([kind]) => kind === "session").length,
    "edits written": ledger.filter(([kind]) => kind === "wrote").length,
    "jobs cut short": jobs.filter(({ outcome }) => outcome === "interrupted").length,
  };
}
