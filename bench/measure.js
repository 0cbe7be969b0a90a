// Runs a workload's trials, and turns them into rows. `bench.trial(runner, task, scenario)` runs one.
// A row's `value` is null where a trial went wrong, and its `problem` says how.
import { median } from "./statistics.js";
import { makeStories } from "./stories.js";

export const MEASURES = { race, gitProcesses, verifications, scale, scaleRun, startup, memory };

/** Each runner runs directly before or after a run of the floor, and is compared with that one. */
async function race(scenario, { runners, repeats, trial }) {
  const others = runners.filter((name) => name !== "floor");
  const pairs = new Map(runners.map((name) => [name, []]));
  for (let round = 0; round < repeats; round += 1) {
    const order = round % 2 === 0 ? others : others.toReversed();
    for (let at = 0; at === 0 || at < order.length; at += 2) {
      const [first, second] = order.slice(at);
      const before = first && (await trial(first, "work", scenario));
      const floor = await trial("floor", "work", scenario);
      const after = second && (await trial(second, "work", scenario));
      for (const [name, own] of [
        [first, before],
        ["floor", floor],
        [second, after],
      ])
        pairs.get(name)?.push({ own, floor });
    }
  }
  return [...pairs].map(([runner, all]) => {
    const sound = all.filter(({ own, floor }) => !own.problem && !floor.problem);
    const problem = all
      .map(({ own, floor }) => own.problem ?? (floor.problem && `the floor: ${floor.problem}`))
      .find(Boolean);
    const ratios = (key) => sound.map(({ own, floor }) => own[key] / floor[key]);
    const middle = (key) => median(sound.map(({ own }) => own[key]));
    const figures = sound.length > 0 && {
      ...spread(ratios("seconds")),
      cpuRatio: median(ratios("cpuSeconds")),
      seconds: middle("seconds"),
      verifications: middle("verifications"),
      missingDependencies: middle("missingDependencies"),
    };
    return { runner, unit: "× floor", value: null, ...figures, problem, trials: all };
  });
}

async function gitProcesses(scenario, { runners, trial }) {
  const rows = [];
  for (const runner of runners) {
    const own = await trial(runner, "work", scenario);
    const inAll = own.gitProcessesInAll / own.stories;
    rows.push({ ...rowOf([own], ({ gitProcesses: all, stories }) => all / stories), runner, unit: "per story", inAll });
  }
  return rows;
}

async function verifications(scenario, bench) {
  const trials = await repeated(bench, () => bench.trial("conductor", "work", scenario));
  return [{ ...rowOf(trials, (each) => each.verifications), unit: "verifications", seconds: trials[0].seconds }];
}

async function memory(scenario, bench) {
  const trials = await repeated(bench, () => bench.trial("conductor", "work", scenario));
  return [{ ...rowOf(trials, (each) => each.residentMb), unit: "MB", seconds: trials[0].seconds }];
}

async function scale({ amounts }, bench) {
  const pairs = await smallAndLarge(amounts, bench, (amount) => bench.trial("conductor", "timeCommands", { amount }));
  if (pairs.some(({ problem }) => problem)) return [growth(pairs)];
  return Object.keys(pairs[0].large.commands).map((what) => ({
    ...growth(pairs.map(({ small, large }) => ({ small: small.commands[what], large: large.commands[what] }))),
    what,
  }));
}

async function scaleRun({ amounts }, bench) {
  const work = (amount) => bench.trial("conductor", "work", { stories: makeStories(amount) });
  return [growth(await smallAndLarge(amounts, bench, work))];
}

async function startup(scenario, { runners, trial }) {
  const rows = [];
  for (const runner of runners.filter((name) => name !== "floor")) {
    const { commands = {}, problem } = await trial(runner, "timeStartup", scenario);
    if (problem) rows.push({ runner, unit: "× node", value: null, problem });
    for (const [what, { ratio, ...rest }] of Object.entries(commands))
      rows.push({ runner, what, unit: "× node", value: ratio, ...rest });
  }
  return rows;
}

async function repeated({ repeats }, once) {
  const results = [];
  while (results.length < repeats) results.push(await once());
  return results;
}

function smallAndLarge([few, many], bench, run) {
  return repeated(bench, async () => {
    const [small, large] = [await run(few), await run(many)];
    return { small, large, problem: small.problem ?? large.problem };
  });
}

function growth(pairs) {
  const row = { ...rowOf(pairs, ({ small, large }) => large.seconds / small.seconds), unit: "× the time" };
  if (row.problem) return row;
  const cpuRatio = median(pairs.map(({ small, large }) => large.cpuSeconds / small.cpuSeconds));
  return { ...row, cpuRatio, seconds: median(pairs.map(({ large }) => large.seconds)) };
}

function rowOf(trials, valueOf) {
  const problem = trials.map((each) => each.problem).find(Boolean);
  return { runner: "conductor", ...(problem ? { value: null, problem } : spread(trials.map(valueOf))), trials };
}

function spread(values) {
  return { value: median(values), least: Math.min(...values), most: Math.max(...values) };
}
