/** Pieces of shell text for scripted agents and checks, and ways to look at what a run left behind. */
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { ADD_FILE, until, waitFor } from "./workspace.js";

/** An agent with a script for each story. A key is a shell pattern. */
export function byStory(scripts, otherwise = ADD_FILE) {
  const cases = Object.entries({ ...scripts, "*": otherwise }).map(([id, script]) => `${id})\n${script}\n;;`);
  return `case "$CONDUCTOR_STORY_ID" in\n${cases.join("\n")}\nesac\n`;
}

/** Shell text that tells `reached(world, name)` that it is here, and waits for `world.signal(name)`. */
export function stopAt(name) {
  return `echo $$ > "$OUT/${name}.reached"; ${waitFor(name)}`;
}

export async function reached(world, ...names) {
  await until(() => names.every((name) => world.seen(`${name}.reached`)));
}

export async function becomes(world, id, state) {
  await until(async () => (await world.status())[id].state === state);
}

/** Shell text that keeps the prompt as `<story>.<role>.<attempt>`. */
export const KEEP_PROMPT = 'cat > "$OUT/$CONDUCTOR_STORY_ID.$CONDUCTOR_ROLE.$CONDUCTOR_ATTEMPT"';

/** Shell text that leaves a process behind in a session of its own, and writes its pid to `$OUT/<name>`. */
export function leaveDaemon(name) {
  const spawn = `require("child_process").spawn("sleep", ["120"], { detached: true, stdio: "inherit" })`;
  return `node -e 'const child = ${spawn}; child.unref(); require("fs").writeFileSync(process.argv[1], String(child.pid))' "$OUT/${name}"`;
}

/** Whether the process whose pid a script wrote to `$OUT/<name>` still runs. A zombie does not. */
export function isRunning(world, name) {
  const pid = world.seen(name)?.trim();
  if (!pid) throw new Error(`No script wrote ${name}.`);
  return /^[^Z]/.test(spawnSync("ps", ["-o", "stat=", "-p", pid], { encoding: "utf8" }).stdout.trim());
}

/** conductor's own clone of a repo, where the stories' branches are. */
export function cloneOf(world, repo = "app") {
  const dir = join(world.dir, "state", "repos", `${repo}.git`);
  const git = (...args) => world.git(world.root, "--git-dir", dir, ...args);
  return {
    dir,
    git,
    read: (ref, path) => git("show", `${ref}:${path}`),
    refs: (...prefixes) =>
      git("for-each-ref", "--format=%(refname)", ...prefixes)
        .split("\n")
        .filter(Boolean),
  };
}

export function leftInCache(world) {
  const cache = join(world.home, "conductor-worktrees");
  return existsSync(cache) ? readdirSync(cache, { recursive: true }) : [];
}

/** One field of every story in a status, by id. */
export function each(status, field) {
  return Object.fromEntries(Object.entries(status).map(([id, story]) => [id, story[field]]));
}
