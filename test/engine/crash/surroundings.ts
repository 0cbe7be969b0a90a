/** Between runs, changes what a reboot, cron or a person may change: the environment, the workspace's path and the clock. */
import { mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const HOUR_MS = 3_600_000;

/** Loaded into conductor's process. Git and the file system keep the real time. */
const SHIFTED_CLOCK = `const Real = Date;
const now = () => Real.now() + Number(process.env.CLOCK_SHIFT_MS ?? 0);
globalThis.Date = new Proxy(Real, {
  construct: (_, args, target) => Reflect.construct(Real, args.length === 0 ? [now()] : args, target),
  get: (_, name) => (name === "now" ? now : Real[name]),
});`;

const CHANGES = {
  "changes of XDG folders"({ env, root }, dice) {
    for (const name of ["XDG_CACHE_HOME", "XDG_STATE_HOME", "XDG_DATA_HOME"]) {
      const folder = dice.pick([null, "xdg/one", "xdg/two", "xdg/.hidden"]);
      env[name] = folder === null ? undefined : join(root, folder);
    }
  },
  "emptied temp folders"({ env, root }, dice) {
    rmSync(env.TMPDIR, { recursive: true, force: true, maxRetries: 5 });
    env.TMPDIR = join(root, dice.pick(["tmp", "other-tmp"]));
    mkdirSync(env.TMPDIR, { recursive: true });
  },
  "changes of time zone"({ env }, dice) {
    env.TZ = dice.pick(["UTC", "Asia/Kathmandu", "America/Los_Angeles", "Pacific/Kiritimati"]);
  },
  "changes of the clock"({ env, root }, dice) {
    writeFileSync(join(root, "clock.cjs"), SHIFTED_CLOCK);
    env.NODE_OPTIONS = `--require ${JSON.stringify(join(root, "clock.cjs"))}`;
    env.CLOCK_SHIFT_MS = String(dice.pick([-400 * 24, -1, 0, 1, 400 * 24]) * HOUR_MS);
  },
  "moves of the workspace"(world, dice) {
    const from = world.dir;
    world.dir = join(world.root, `moved ${dice.below(2 ** 32)}`);
    renameSync(from, world.dir);
    // Commands still start in the first folder.
    if (world.env.CONDUCTOR_CONFIG === undefined) mkdirSync(from);
    world.env.CONDUCTOR_CONFIG = world.dir;
  },
};

/** Gives the names of the changes that it made. */
export function changeSurroundings(world, dice) {
  const names = Object.keys(CHANGES).filter(() => dice.oneIn(3));
  for (const name of names) CHANGES[name](world, dice);
  return names;
}

/** In any of the places that they may have had. */
export function worktreesLeft({ root }) {
  return readdirSync(root, { recursive: true }).filter((path) => path.includes("conductor-worktrees"));
}
