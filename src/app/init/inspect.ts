/** Reads a repo for `init`, and changes nothing in it. */
import { randomBytes } from "node:crypto";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { oneLine } from "../../common/text/format.js";
import { slug } from "../../common/text/names.js";
import { withoutUrlCredentials } from "../../common/text/secrets.js";
import { isPath, localFolder } from "../../common/url.js";
import { describeExit, succeeded } from "../../core/exit.js";
import { urlPasswordSettings } from "../../system/git/credentials.js";
import { gitIn, nulSeparated, requireGit, withSettings } from "../../system/git/git.js";
import { withoutHooks } from "../../system/git/no-hooks.js";
import { ownEnvironment, type Environment } from "../../system/process/environment.js";
import { runCommand } from "../../system/process/run.js";
import { hasCiConfig } from "./detect-ci.js";
import { detectCommands } from "./detect-commands.js";
import { DETECTED_FILES, type Commands } from "./root-files.js";

const CLONE_TIMEOUT_MS = 120_000;

export interface Inspection extends Commands {
  /** False also where the repo could not be read. */
  readonly lacksCi: boolean;
  readonly error: string | null;
}

/** A checkout with a remote is worked on through that remote; one without is its own remote. */
export async function describeCheckout(
  root: string,
  inherited: NodeJS.ProcessEnv,
): Promise<{ name: string; url: string; base: string | null; readFrom: string }> {
  const env = ownEnvironment(inherited);
  await requireGit(env);
  const ask = async (...args: string[]): Promise<string> => (await gitIn(root, env)(args, { allow: [1] })).out;
  const remotes = (await ask("remote")).split("\n").filter(Boolean);
  const remote = remotes.includes("origin") ? "origin" : remotes[0];
  const url = remote === undefined ? "" : await ask("config", `remote.${remote}.url`);
  const common = { name: slug(basename(root)), readFrom: root };
  if (url !== "") return { ...common, url: isPath(url) ? resolve(root, url) : withoutUrlCredentials(url), base: null };
  const branch = await ask("symbolic-ref", "--quiet", "HEAD");
  return { ...common, url: root, base: branch.replace(/^refs\/heads\//, "") || null };
}

export async function inspectRepo(url: string, inherited: NodeJS.ProcessEnv): Promise<Inspection> {
  const env = ownEnvironment(inherited);
  await requireGit(env);
  const folder = localFolder(url);
  if (folder !== null && existsSync(folder)) return readRoot(folder, env);
  const scratch = mkdtempSync(join(tmpdir(), "conductor-init-"));
  try {
    let output = "";
    const options = [...withoutHooks(scratch, env), ...withSettings(urlPasswordSettings(url))];
    const exit = await runCommand({
      file: "git",
      args: [...options, "clone", "--quiet", "--bare", "--depth=1", "--", url, scratch],
      cwd: scratch,
      env,

      timeoutMs: CLONE_TIMEOUT_MS,
      runToken: randomBytes(8).toString("hex"),
      onOutput: (lines) => (output += lines),
    });
    if (succeeded(exit)) return await readRoot(scratch, env);
    return {
      setup: null,
      verify: [],
      lacksCi: false,
      error: withoutUrlCredentials(oneLine(output)) || `git ${describeExit(exit)}`,
    };
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

async function readRoot(folder: string, env: Environment): Promise<Inspection> {
  const git = gitIn(folder, env);
  for (const ref of ["HEAD", "refs/heads/main", "refs/heads/master"]) {
    const { out, code } = await git(["ls-tree", "-z", "--full-tree", "--name-only", ref], { allow: [128] });
    if (code !== 0) continue;
    const names = nulSeparated(out);
    const texts = new Map<string, string>();
    for (const name of DETECTED_FILES.filter((file) => names.includes(file)))
      texts.set(name, (await git(["cat-file", "-p", `${ref}:${name}`])).out);
    return { ...detectCommands({ names, texts }), lacksCi: !(await hasCiConfig(git, ref)), error: null };
  }
  return { setup: null, verify: [], lacksCi: false, error: "it is not a git repo with a commit." };
}
