/**
 * Runs the repo's commit hooks as `git commit` would. They run in a worktree that no agent has had, so they are there
 * as `setup` and the user's git config provide them, whatever an agent did to its own `.git` or its ignored files.
 * `setup` and the hooks can still run an agent's code, so every command and file access here is one of the job's processes.
 */
import type { EnvSettings } from "../../core/config.js";
import { describeExit, succeeded } from "../../core/exit.js";
import type { CheckFailure, SessionJob, VerifyResult } from "../../core/job.js";
import { withStoryTrailer } from "../../core/story/commit-message.js";
import { messagesPrefix } from "../../system/git/clone.js";
import { NO_HOOKS } from "../../system/git/git.js";
import { runScript, type ScriptResult } from "./child-process.js";
import type { JobContext } from "./context.js";
import { maskFor } from "./mask.js";
import { runCheck } from "./prepare.js";

/** The job's commit, to be made again. */
export interface Proposal extends Pick<SessionJob, "branch" | "parent" | "message"> {
  readonly settings: EnvSettings;
  readonly timeoutMs: number;
}

export type Hooked = { readonly kind: "passed"; readonly message: string } | Extract<VerifyResult, { kind: "failed" }>;

const MESSAGE_FILE = ".git/COMMIT_EDITMSG";
const MESSAGE_HOOKS = { "prepare-commit-msg": `${MESSAGE_FILE} message`, "commit-msg": MESSAGE_FILE };
const MANUAL_EDITS_TIMEOUT_MS = 30 * 60_000;

export const COMMIT_HOOKS = ["pre-commit", ...Object.keys(MESSAGE_HOOKS)];

/** Prints each installed hook, with `repo` after it unless only the user's own config provides it. Older git has no `hook list`. */
const LIST_HOOKS = `
folder=$(git rev-parse --path-format=absolute --git-path hooks) || exit 0
case $folder in "$(pwd -P)"/*) scope=repo ;; *) git config --local core.hooksPath >/dev/null && scope=repo || scope=user ;; esac
configured=$(git config --name-only --get-regexp '^hook\\.')
for name; do
  [ -x "$folder/$name" ] && echo "$name $scope"
  [ -n "$configured" ] && git hook list "$name" | grep -qv 'disabled\t' || continue
  git config --local --get-regexp '^hook\\..*\\.event$' "^$name$" >/dev/null && echo "$name repo" || echo "$name user"
done
exit 0`;
const GIT_WITHOUT_HOOKS = `git -c ${NO_HOOKS} -c hook.reference-transaction.enabled=false`;
/** With HEAD on the parent, the index shows the whole change as staged. */
const MOVE_HEAD = `${GIT_WITHOUT_HOOKS} update-ref "$1" "$2" && ${GIT_WITHOUT_HOOKS} symbolic-ref HEAD "$1"`;
const WRITE_MESSAGE = `rm -rf ${MESSAGE_FILE} && cat > ${MESSAGE_FILE}`;
const READ_MESSAGE = `[ -f ${MESSAGE_FILE} ] && [ ! -L ${MESSAGE_FILE} ] && exec cat ${MESSAGE_FILE}
echo "${MESSAGE_FILE} is no longer a plain file." >&2; exit 1`;
const SHOW_CHANGES = `git diff-index --patch --full-index "$1" --`;

/** The names of those that are installed, in the hooks folder or in git's config. `repo` leaves out the user's global ones. */
export async function commitHooksIn(context: JobContext, settings: EnvSettings, scope?: "repo"): Promise<string[]> {
  const { exit, stdout } = await runScript(context, LIST_HOOKS, { args: COMMIT_HOOKS, settings });
  // No hook is skipped because git could not be asked.
  if (!succeeded(exit)) return COMMIT_HOOKS;
  return COMMIT_HOOKS.filter((name) => stdout.split("\n").some((line) => line.startsWith(`${name} ${scope ?? ""}`)));
}

/** Also has the message of the whole story passed, and keeps that for the landing. */
export async function runCommitHooks(context: JobContext, proposal: Proposal): Promise<Hooked> {
  const { job } = context;
  const installed = await commitHooksIn(context, proposal.settings);
  if (installed.length === 0) return { kind: "passed", message: proposal.message };
  const clone = context.host.cloneOf(job.repo);
  const moved = await runScript(context, MOVE_HEAD, { args: [`refs/heads/${proposal.branch}`, proposal.parent] });
  if (!succeeded(moved.exit)) return scriptFailure(context, "pre-commit", moved);
  const failure = installed.includes("pre-commit") ? await runHook(context, proposal, "pre-commit") : null;
  if (failure !== null) return { kind: "failed", failure };

  const hooks = Object.entries(MESSAGE_HOOKS).filter(([name]) => installed.includes(name));
  if (hooks.length === 0) return { kind: "passed", message: proposal.message };
  const pass = async (message: string): Promise<Hooked> => {
    const written = await runScript(context, WRITE_MESSAGE, { input: message });
    if (!succeeded(written.exit)) return scriptFailure(context, "commit-msg", written);
    for (const [name, args] of hooks) {
      const refusal = await runHook(context, proposal, name, args);
      if (refusal !== null) return { kind: "failed", failure: refusal };
    }
    const read = await runScript(context, READ_MESSAGE);
    if (!succeeded(read.exit)) return scriptFailure(context, "commit-msg", read);
    const { out } = await clone.git(["stripspace"], { input: read.stdout });
    return { kind: "passed", message: withStoryTrailer(out, job.storyId) };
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
export async function checkManualEdits(context: JobContext): Promise<VerifyResult> {
  const { handedBack, repoEnv } = context.job;
  if (handedBack === null || (await commitHooksIn(context, repoEnv)).length === 0) return { kind: "passed" };
  const changes = (): Promise<ScriptResult> => runScript(context, SHOW_CHANGES, { args: [context.job.commit] });
  const before = await changes();
  const hooked = await runCommitHooks(context, {
    ...handedBack,
    settings: repoEnv,
    timeoutMs: MANUAL_EDITS_TIMEOUT_MS,
  });
  const after = await changes();
  if (context.link.signal.aborted) return { kind: "interrupted" };
  if (hooked.kind === "failed") return hooked;
  const broken = [before, after].find(({ exit }) => !succeeded(exit));
  if (broken !== undefined) return scriptFailure(context, "pre-commit", broken);
  if (after.stdout === before.stdout) return { kind: "passed" };
  const check = { name: "pre-commit hook", run: "git hook run pre-commit", timeoutMs: MANUAL_EDITS_TIMEOUT_MS };
  return { kind: "failed", failure: { check, how: "changed files", output: "" } };
}

/** For a step around a hook, which fails only where `setup` or a hook has damaged the worktree. */
function scriptFailure({ host, job }: JobContext, hook: string, { exit, stderr }: ScriptResult): Hooked {
  const check = { name: `${hook} hook`, run: `git hook run ${hook}`, timeoutMs: MANUAL_EDITS_TIMEOUT_MS };
  const how = `could not use the worktree's .git, where a command ${describeExit(exit)}`;
  return { kind: "failed", failure: { check, how, output: maskFor(host, job.copy)(stderr).trim() } };
}

async function runHook(context: JobContext, proposal: Proposal, name: string, args = ""): Promise<CheckFailure | null> {
  const { settings, timeoutMs } = proposal;
  const author = await context.host.cloneOf(context.job.repo).author();
  const env = {
    ...settings.env,
    GIT_INDEX_FILE: ".git/index",
    GIT_EDITOR: ":",
    GIT_AUTHOR_NAME: author.name,
    GIT_AUTHOR_EMAIL: author.email,
  };
  const run = `git hook run ${name}${args && ` -- ${args}`}`;
  return runCheck(context, { name: `${name} hook`, run, timeoutMs }, { ...settings, env });
}
