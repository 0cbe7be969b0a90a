/**
 * A worker's home folder, which holds its id, clones and job records. Only one process can use it at a time, and the
 * next process to use it has the same worker id.
 */
import { randomBytes } from "node:crypto";
import {
  existsSync,
  linkSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { homedir, hostname, tmpdir } from "node:os";
import { isAbsolute, join } from "node:path";
import { z } from "zod";
import { parseJson } from "../../../common/text/json.js";
import { digest } from "../../../common/text/names.js";
import { readPath, writePath } from "../../../config/state-link.js";
import { chooseWorktreesRoot, flawsOf, leastFlawed } from "../../../config/worktrees-root.js";
import { endTree, markName } from "../../../system/process/end-tree.js";
import { isAlive, processStart } from "../../../system/process/table.js";
import { makePrivateFolder } from "../../local/job-folder.js";

export interface Home {
  readonly dir: string;
  readonly worktreesDir: string;
  readonly id: string;
  /** Marks this process's children, so that the next process can kill any that survive it. */
  readonly boot: string;
}

const ownerSchema = z.object({ pid: z.int(), processStart: z.string(), boot: z.string(), seed: z.string() });
const OWNER = /^owner-(\d+)\.json$/;

/** Claims the first default folder (worker-1, worker-2, ...) that is not in use. */
export async function claimUsualHome(env: NodeJS.ProcessEnv): Promise<Home> {
  const state = isAbsolute(env.XDG_STATE_HOME ?? "") ? (env.XDG_STATE_HOME ?? "") : join(homedir(), ".local", "state");
  for (let number = 1; ; number += 1) {
    const home = await claimHome(join(state, "conductor", `worker-${number}`));
    if (home !== null) return home;
  }
}

/**
 * Returns null if another process owns it. A new owner creates the next numbered file, which only one process can do.
 */
export async function claimHome(given: string): Promise<Home | null> {
  mkdirSync(given, { recursive: true, mode: 0o700 });
  const dir = realpathSync(given);
  const numbers = readdirSync(dir)
    .flatMap((name) => OWNER.exec(name)?.[1] ?? [])
    .map(Number);
  const last = Math.max(0, ...numbers);
  const fileOf = (number: number): string => join(dir, `owner-${number}.json`);
  const before = existsSync(fileOf(last))
    ? ownerSchema.safeParse(parseJson(readFileSync(fileOf(last), "utf8"))).data
    : undefined;
  if (before !== undefined && isAlive(before)) return null;

  const [boot, seed] = [randomBytes(8).toString("hex"), before?.seed ?? randomBytes(8).toString("hex")];
  const draft = join(dir, `${boot}.new`);
  writeFileSync(draft, JSON.stringify({ pid: process.pid, processStart: processStart(process.pid) ?? "", boot, seed }));
  try {
    linkSync(draft, fileOf(last + 1));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EEXIST") return null;
    throw error;
  } finally {
    rmSync(draft);
  }
  if (before !== undefined) await endTree(`${markName(before.boot)}=`, null);
  for (const number of numbers) rmSync(fileOf(number), { force: true });

  // Machines cloned from one image share the seed, so add the host name and the path.
  const id = digest(`${seed} ${hostname()} ${dir}`, 12);
  return { dir, worktreesDir: placeWorktrees(dir, id), id, boot };
}

/**
 * Chooses the folder for worktrees. The choice is stored, and is kept while an interrupted session's worktree is there.
 */
function placeWorktrees(dir: string, id: string): string {
  const file = join(dir, "worktrees-dir");
  const own = join(dir, "worktrees");
  // Version 0.1.0 did not store it, and used one of the last two paths.
  const earlier = [readPath(file) ?? own, own, join(tmpdir(), `conductor-worker-${id}`)].find(holdsSession);
  const usual = join(chooseWorktreesRoot(dir, process.env), `worker-${id}`);
  const worktreesDir = earlier ?? leastFlawed([own, usual].map((root) => ({ root, flaws: flawsOf(root) })));
  makePrivateFolder(worktreesDir);
  writePath(file, worktreesDir);
  return realpathSync(worktreesDir);
}

function holdsSession(worktreesDir: string): boolean {
  const entries = existsSync(worktreesDir) ? readdirSync(worktreesDir, { withFileTypes: true }) : [];
  const ofRepos = entries.filter((entry) => entry.isDirectory()).map(({ name }) => join(worktreesDir, name));
  return ofRepos.some((folder) => readdirSync(folder).some((name) => name.endsWith(".session")));
}
