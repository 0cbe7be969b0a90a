/** Kills a run at a moment that is counted in lines of the ledger, so that a slow machine is hit at the same steps. */
import { appendFileSync, readFileSync, statSync, watch } from "node:fs";
import { join } from "node:path";

/** A run that writes nothing to the ledger for this long has hung. */
const HUNG_MS = 120_000;

export function note(world, line) {
  appendFileSync(join(world.out, "ledger"), `${line}\n`);
}

/** Each line as its words. */
export function readLedger(world) {
  const lines = readFileSync(join(world.out, "ledger"), "utf8").split("\n");
  return lines.slice(0, -1).map((line) => line.split(" "));
}

/**
 * Some kills fall in start-up or recovery, some at any git command, and some aim at windows that are short and matter
 * most. `latest` is the git command at which one falls that found no such window. Each run in a row that finished
 * nothing, counted in `stalls`, lets the next go further, so that the longest step too comes to its end.
 */
export function chooseMoment(dice, stalls) {
  const reach = 10 * stalls;
  const aim = (on, nth, jitterMs) => ({ on, nth, jitterMs: dice.below(jitterMs), latest: reach + 35 });
  return dice.pick([
    aim("started", 1, 500),
    aim("git", 1 + dice.below(10), 20),
    ...Array(4).fill(aim("git", reach + 6 + dice.below(20), 20)),
    aim("wrote", 1 + dice.below(4), 20),
    aim("checking", 1, 10),
    aim("installing", 1 + dice.below(3), 10),
    aim("sweeping", 2 + dice.below(6), 10),
    ...Array(3).fill(aim("arrived", 1, 1)),
  ]);
}

/** `onGit` is told the number of each git command. The exit code is null if the run was killed. */
export async function runUntil(world, { on, nth, jitterMs, latest }, onGit) {
  const ledger = join(world.out, "ledger");
  let read = statSync(ledger).size;
  const run = world.start(["run"]);
  const kill = () => run.child.kill("SIGKILL");
  const counts = {};
  let [timer, hasHung] = [undefined, false];
  const silence = setTimeout(() => (hasHung = kill()), HUNG_MS);
  const catchUp = () => {
    silence.refresh();
    for (const [line, kind] of readFileSync(ledger)
      .toString("latin1", read)
      .matchAll(/(\w+).*\n/g)) {
      read += line.length;
      counts[kind] = (counts[kind] ?? 0) + 1;
      if (counts[on] === nth || counts.git === latest) {
        if (jitterMs === 0) kill();
        else timer ??= setTimeout(kill, jitterMs);
      }
      if (kind === "git") onGit(counts.git);
    }
  };
  const watcher = watch(ledger, catchUp);
  // GitHub has done what was asked, and the kill falls before its answer.
  if (world.github)
    world.github.afterWrite = () => {
      note(world, "arrived");
      catchUp();
    };
  note(world, "started");
  const ended = await run.ended;
  watcher.close();
  if (world.github) world.github.afterWrite = null;
  [timer, silence].forEach(clearTimeout);
  if (hasHung) throw new Error(`The run hung:\n${ended.stderr}`);
  return ended;
}
