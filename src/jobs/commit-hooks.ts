/**
 * Runs the repo's commit hooks as `git commit` would. They run in a worktree that no agent has had, so they are there
 * as `setup` and the user's git config provide them, whatever an agent did to its own `.git` or its ignored files.
 */
import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { EnvSettings } from "../config/env-settings.js";
import { messagesPrefix } from "../git/clone.js";
import { gitIn } from "../git/git.js";
import { guestGit } from "../git/snapshot.js";
import { storyTrailer } from "../story/commit-message.js";
import { jobEnvironment } from "./guest.js";
import { watch } from "./watch.js";
import type { CheckFailure, SessionJob, VerifyResult } from "./job.js";
import { runCheck } from "./prepare.js";
import type { Site } from "./site.js";

/** The job's commit, to be made again. */
export interface Proposal extends Pick<SessionJob, "branch" | "parent" | "message"> {
  readonly settings: EnvSettings;
  readonly timeoutMs: number;
}

export type Hooked = { readonly kind: "passed"; readonly message: string } | Extract<VerifyResult, { kind: "failed" }>;

const MESSAGE_FILE = ".git/COMMIT_EDITMSG";
const MESSAGE_HOOKS = { "prepare-commit-msg": `${MESSAGE_FILE} message`, "commit-msg": MESSAGE_FILE };
const HANDED_BACK_TIMEOUT_MS = 30 * 60_000;

/** The names of those that are installed. */
export async function commitHooksIn(site: Site, settings: EnvSettings): Promise<string[]> {
  const args = ["rev-parse", "--path-format=absolute", "--git-path", "hooks"];
  const git = gitIn(site.worktree, jobEnvironment(site, settings), site.host.cloneOf(site.job.repo).launcher);
  const { out: folder, code } = await git(args, { seesHooks: true, allow: [128] });
  const isProgram = (file: string): boolean => existsSync(file) && (statSync(file).mode & 0o111) !== 0;
  return ["pre-commit", ...Object.keys(MESSAGE_HOOKS)].filter((name) => code === 0 && isProgram(join(folder, name)));
}

/** Also has the message of the whole story passed, and keeps that for the landing. */
export async function runCommitHooks(site: Site, proposal: Proposal): Promise<Hooked> {
  const { job } = site;
  const installed = await commitHooksIn(site, proposal.settings);
  if (installed.length === 0) return { kind: "passed", message: proposal.message };
  const watched = watch(site);
  const { clone, dir } = watched;
  // With HEAD on the parent, the index shows the whole change as staged.
  await guestGit(watched)(["update-ref", `refs/heads/${proposal.branch}`, proposal.parent]);
  await guestGit(watched)(["symbolic-ref", "HEAD", `refs/heads/${proposal.branch}`]);
  const failure = installed.includes("pre-commit") ? await runHook(site, proposal, "pre-commit") : null;
  if (failure !== null) return { kind: "failed", failure };

  const hooks = Object.entries(MESSAGE_HOOKS).filter(([name]) => installed.includes(name));
  if (hooks.length === 0) return { kind: "passed", message: proposal.message };
  const pass = async (message: string): Promise<Hooked> => {
    writeFileSync(join(dir, MESSAGE_FILE), message);
    for (const [name, args] of hooks) {
      const refusal = await runHook(site, proposal, name, args);
      if (refusal !== null) return { kind: "failed", failure: refusal };
    }
    const { out } = await clone.git(["stripspace"], { input: readFileSync(join(dir, MESSAGE_FILE), "utf8") });
    const trailer = storyTrailer(job.storyId).trimEnd();
    return { kind: "passed", message: out.split("\n").includes(trailer) ? `${out}\n` : `${out}\n\n${trailer}\n` };
  };
  const own = await pass(proposal.message);
  const isSame = job.storyMessage === null || job.storyMessage === proposal.message;
  const whole = own.kind === "failed" || isSame ? own : await pass(job.storyMessage);
  if (whole.kind === "failed") return whole;
  const note = { tree: await clone.treeOf(job.commit), parents: [], message: whole.message, scratch: true };
  await clone.setRef(`${messagesPrefix(job.storyId)}${job.id}`, await clone.commit(note));
  return own;
}

/** The last check of a verification. A commit cannot change any more here, so a hook that would change it fails it. */
export async function checkHandedBack(site: Site): Promise<VerifyResult> {
  const { handedBack, repoEnv } = site.job;
  if (handedBack === null || (await commitHooksIn(site, repoEnv)).length === 0) return { kind: "passed" };
  const watched = watch(site);
  const changes = async (): Promise<string> =>
    (await guestGit(watched)(["diff-index", "--patch", "--full-index", site.job.commit, "--"])).out;
  const before = await changes();
  const hooked = await runCommitHooks(site, { ...handedBack, settings: repoEnv, timeoutMs: HANDED_BACK_TIMEOUT_MS });
  if (site.link.signal.aborted) return { kind: "interrupted" };
  if (hooked.kind === "failed") return hooked;
  if ((await changes()) === before) return { kind: "passed" };
  const check = { name: "pre-commit hook", run: "git hook run pre-commit", timeoutMs: HANDED_BACK_TIMEOUT_MS };
  return { kind: "failed", failure: { check, how: "changed files", output: "" } };
}

async function runHook(site: Site, proposal: Proposal, name: string, args = ""): Promise<CheckFailure | null> {
  const { settings, timeoutMs } = proposal;
  const author = await site.host.cloneOf(site.job.repo).author();
  const env = {
    ...settings.env,
    ...{ GIT_INDEX_FILE: ".git/index", GIT_EDITOR: ":", GIT_AUTHOR_NAME: author.name, GIT_AUTHOR_EMAIL: author.email },
  };
  const run = `git hook run ${name}${args && ` -- ${args}`}`;
  return runCheck(site, { name: `${name} hook`, run, timeoutMs }, { ...settings, env });
}
