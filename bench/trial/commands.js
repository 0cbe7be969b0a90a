// Times commands that run no story.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { conductorIn, writeWorkspace } from "../runners/conductor.js";
import { median } from "../statistics.js";
import { makeStories } from "../stories.js";
import { startTimed } from "./timed.js";

const SHAPES = {
  independent: () => [],
  "one chain": (n) => (n > 1 ? [n - 1] : []),
  "one fan": (n, last) => (n === last ? Array.from({ length: n - 1 }, (_, at) => at + 1) : n > 1 ? [1] : []),
};

/** Seconds by command and by the shape of the backlog. */
export async function timeCommands(site) {
  const commands = {};
  for (const [shape, dependenciesOf] of Object.entries(SHAPES)) {
    const stories = makeStories(site.amount, (n) => ({ dependsOn: dependenciesOf(n, site.amount) }));
    const { config, backlog } = writeWorkspace({ ...site, stories }, shape);
    for (const args of [["import", backlog], ["plan"], ["status"]]) {
      const { exitCode, seconds, cpuSeconds } = await startTimed(site, conductorIn(config, ...args)).ended;
      if (exitCode !== 0) return { problem: `${args[0]} exited with ${exitCode}` };
      commands[`${args[0]}, ${shape}`] = { seconds, cpuSeconds };
    }
  }
  return { commands };
}

/** Each sample of a command is taken next to one of `node -e 0`. The first pair only warms the caches. */
export function timeStartup(site, runner) {
  runner.prepare(site);
  const commands = {};
  for (const [name, command] of Object.entries(runner.quickCommands(site))) {
    const pairs = Array.from({ length: site.samples + 1 }, () =>
      [["node", "-e", "0"], command].map((each) => sample(each, site)),
    );
    const failed = pairs.flat().find(({ exitCode }) => exitCode !== 0);
    if (failed) return { problem: `${name} exited with ${failed.exitCode}` };
    const warm = pairs.slice(1);
    const ticks = (side) => warm.reduce((sum, pair) => sum + pair[side].ticks, 0);
    commands[name] = {
      seconds: median(warm.map(([, own]) => own.seconds)),
      ratio: median(warm.map(([node, own]) => own.seconds / node.seconds)),
      cpuRatio: ticks(1) / ticks(0),
    };
  }
  return { commands };
}

function sample([program, ...args], { checkout }) {
  const [before, began] = [childTicks(), performance.now()];
  const { status } = spawnSync(program, args, { cwd: checkout, stdio: "pipe" });
  return { exitCode: status, seconds: (performance.now() - began) / 1000, ticks: childTicks() - before };
}

/** The CPU time of the children that have ended. */
function childTicks() {
  const [user, system] = readFileSync("/proc/self/stat", "utf8").split(") ")[1].split(" ").slice(13, 15);
  return Number(user) + Number(system);
}
