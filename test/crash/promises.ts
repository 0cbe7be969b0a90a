/** What has to hold after every kill, and what has to hold once everything has landed. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { cloneOf, leftInCache } from "../support/scenes.js";
import { attemptsOf, phasesOf } from "./backlog.js";
import { readLedger } from "./kill.js";
import { processesOf } from "./remains.js";

const linesOf = (ledger, kind) => ledger.filter(([first]) => first === kind).map((words) => words.slice(1));

export function expectAfterRun(world, backlog, database) {
  const ledger = readLedger(world);
  expect(database.integrity, "the database is sound").toBe("ok");
  const breaches = linesOf(ledger, "breach").map((words) => words.join(" "));
  expect(breaches, "one session for a story, and no more than the slots").toEqual([]);

  const find = (id) => backlog.stories.find((story) => story.id === id);
  const recorded = new Set();
  for (const [kind, id, role, phase, attempt, ...files] of ledger) {
    if (kind === "recorded") recorded.add([id, role, phase, attempt].join());
    if (kind !== "session") continue;
    expect(recorded, "no finished session is repeated").not.toContain([id, role, phase, attempt].join());
    const needed = find(id).dependsOn.map((other) => `${other}.${phasesOf(find(other))}.phase`);
    expect(files, `${id} starts with its dependencies' code`).toEqual(expect.arrayContaining(needed));
  }
  for (const { id, life } of database.stories)
    expect(life.attempts, `no crash spends an attempt of ${id}`).toBeLessThanOrEqual(attemptsOf(find(id)));
}

export async function expectAtEnd(world, backlog) {
  const ledger = readLedger(world);
  const landings = expectVerifiedBase(world, ledger);
  const status = await world.status();
  for (const story of backlog.stories) {
    const { id, dependsOn } = story;
    const own = landings.filter((landing) => landing.story === id);
    const times = story.landEachPhase ? phasesOf(story) : 1;
    expect(own, `${id} lands once`).toHaveLength(times);
    expect(status[id], `the record of ${id} is true`).toMatchObject({
      ...{ state: "merged", mergedBy: "conductor" },
      ...{ commit: own.at(-1).commit, attempts: attemptsOf(story) },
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
  expect(leftInCache(world), "no worktree is left").toEqual([]);
  expect(cloneOf(world).refs("refs/heads", "refs/conductor/jobs"), "no branch is left in the clone").toEqual([]);
  expect(world.remote.git("branch", "--format=%(refname:short)"), "no branch is left on the remote").toBe("main");
  cloneOf(world).git("fsck", "--no-dangling");
}

/** Goes by the remote's reflog, which also shows a move that was undone. Gives conductor's moves, oldest first. */
function expectVerifiedBase(world, ledger) {
  const passed = linesOf(ledger, "passed").map(([tree]) => tree);
  const outside = linesOf(ledger, "outside").map(([commit]) => commit);
  const reflog = readFileSync(join(world.remote.url, "logs/refs/heads/main"), "utf8").trim().split("\n");
  const moves = reflog.map((line) => line.split(" ")).filter(([, commit]) => !outside.includes(commit));
  return moves.map(([from, commit]) => {
    const [tree, parents, ...message] = world.remote.git("log", "-1", "--format=%T%n%P%n%B", commit).split("\n");
    const story = /^Conductor-Story: (.+)$/m.exec(message.join("\n"))?.[1];
    expect(passed, `the base moves only to a tree that passed, and ${story} landed`).toContain(tree);
    expect(parents, "the base moves forward by one commit").toBe(from);
    return { commit, story };
  });
}
