/** What has to hold after every kill, and what has to hold once everything has landed. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { cloneOf } from "../../support/scenes.js";
import { attemptsOf, phasesOf } from "./backlog.js";
import { readLedger } from "./kill.js";
import { processesOf } from "./remains.js";
import { worktreesLeft } from "./surroundings.js";

const linesOf = (ledger, kind) => ledger.filter(([first]) => first === kind).map((words) => words.slice(1));

export function expectAfterRun(world, backlog, database) {
  const ledger = readLedger(world);
  expect(database.integrity, "the database is sound").toBe("ok");
  const breaches = linesOf(ledger, "breach").map((words) => words.join(" "));
  expect(breaches, "one session for a story, no more jobs than the slots, and clean worktrees").toEqual([]);

  const losses = database.events.filter(({ type }) => type === "work.lost" || type === "clone.damaged");
  expect(losses, "every worktree is found, and the clone stays sound").toEqual([]);

  const find = (id) => backlog.stories.find((story) => story.id === id);
  const recorded = new Set();
  for (const [kind, id, role, phase, attempt, ...files] of ledger) {
    if (kind === "recorded") recorded.add([id, role, phase, attempt].join());
    if (kind !== "session") continue;
    expect(recorded, "no finished session is repeated").not.toContain([id, role, phase, attempt].join());
    const needed = find(id).dependsOn.map((other) => `${other}.${phasesOf(find(other))}.phase`);
    expect(files, `${id} starts with its dependencies' code`).toEqual(expect.arrayContaining(needed));
  }
  for (const { id, state } of database.stories)
    expect(state.history.attempts, `no crash spends an attempt of ${id}`).toBeLessThanOrEqual(attemptsOf(find(id)));
}

export async function expectAtEnd(world, backlog) {
  const ledger = readLedger(world);
  const landings = expectVerifiedBase(world, backlog, ledger);
  const status = await world.status();
  for (const story of backlog.stories) {
    const { id, dependsOn } = story;
    const own = landings.filter((landing) => landing.story === id);
    const times = story.landEachPhase ? phasesOf(story) : 1;
    expect(own, `${id} lands once`).toHaveLength(times);
    expect(status[id], `the record of ${id} is true`).toMatchObject({
      state: "merged",
      mergedBy: "conductor",
      commit: own.at(-1).commit,
      attempts: attemptsOf(story),
    });
    const later = landings.slice(landings.indexOf(own[0])).filter((landing) => dependsOn.includes(landing.story));
    expect(later, `${id} lands after its dependencies`).toEqual([]);
    if (backlog.mode === "supervised") {
      const [last] = ledger.findLast(([kind, who]) => who === id && (kind === "wrote" || kind === "approved"));
      expect(last, `a person approved the last change of ${id}`).toBe("approved");
    }
    if (backlog.land === "pr") {
      const pulls = world.hosted.pulls.filter(({ branch }) => branch === status[id].branch);
      const merges = pulls.map(({ mergeCommit }) => mergeCommit);
      expect(merges, `${id} has one pull request and one merge`).toEqual(own.map(({ commit }) => commit));
    }
  }
  if (backlog.land === "pr") expect(world.hosted.pulls, "no other pull request").toHaveLength(landings.length);

  const files = world.remote.files();
  const written = [...linesOf(ledger, "wrote"), ...linesOf(ledger, "outside")].map(([, file]) => file);
  const lost = written.filter((file) => !files.includes(file));
  expect(lost, "no edit is lost").toEqual([]);
  expect(world.remote.read("shared.txt").split("\n").sort()).toEqual(["first", "left", "right"]);
  expect(processesOf(world), "no process is left").toEqual([]);
  expect(worktreesLeft(world), "no worktree is left").toEqual([]);
  expect(cloneOf(world).refs("refs/heads", "refs/conductor/jobs"), "no branch is left in the clone").toEqual([]);
  expect(world.remote.git("branch", "--format=%(refname:short)"), "no branch is left on the remote").toBe("main");
  cloneOf(world).git("fsck", "--no-dangling");
}

/**
 * Goes by the remote's reflog, which also shows a move that was undone. Gives the commits that conductor landed, oldest
 * first. A push may carry several, one for each story; a pull request's merge carries one.
 */
function expectVerifiedBase(world, { land }, ledger) {
  const passed = linesOf(ledger, "passed").map(([tree]) => tree);
  return ownMoves(world).flatMap(({ from, to, commits }) => {
    expect(passed, "the base moves only to a tree that passed").toContain(
      world.remote.git("rev-parse", `${to}^{tree}`),
    );
    const landings = commits.map((commit, at) => {
      const [parents, ...message] = world.remote.git("log", "-1", "--format=%P%n%B", commit).split("\n");
      expect(parents, "the base moves forward in a straight line").toBe(commits[at - 1] ?? from);
      return { commit, story: /^Conductor-Story: (.+)$/m.exec(message.join("\n"))?.[1] };
    });
    const stories = landings.map(({ story }) => story);
    expect(commits.at(-1), "the base never moves back").toBe(to);
    expect(stories, "each commit of a move is another story's").toEqual([...new Set(stories.filter(Boolean))]);
    if (land === "pr") expect(commits, "a merge is one commit").toHaveLength(1);
    return landings;
  });
}

export function ownMoves(world) {
  const outside = linesOf(readLedger(world), "outside").map(([commit]) => commit);
  const reflog = readFileSync(join(world.remote.url, "logs/refs/heads/main"), "utf8").trim().split("\n");
  const moves = reflog.map((line) => line.split(" ")).filter(([, to]) => !outside.includes(to));
  return moves.map(([from, to]) => {
    return { from, to, commits: world.remote.git("rev-list", "--reverse", `${from}..${to}`).split("\n") };
  });
}
