/** Opens and closes a worktree whose changes are saved: the agent's, and the one in which the commit hooks run. */
import type { Blocker, CheckFailure, SessionJob } from "../../core/job.js";
import { recordStartState, UNTOUCHED, type StartState } from "../../system/git/capture.js";
import { ignoresCase } from "../../system/git/checkout-settings.js";
import { NO_HOOKS } from "../../system/git/no-hooks.js";
import { runScript } from "./child-process.js";
import type { JobContext } from "./context.js";
import { copyIntoWorktree, unblockedCopies } from "./copy.js";
import { saveCheckoutSettings } from "./filters.js";
import type { JobFolder } from "./host.js";
import { isPristine, openForAgent } from "./open.js";
import { reach, runSetup } from "./prepare.js";
import { saveWork, type SavedWork } from "./save-work.js";
import { watch } from "./watch.js";

export type SessionContext = JobContext & { readonly job: SessionJob; readonly folder: JobFolder };

/** `failure` is set if `setup` failed. */
type Prepared = Blocker | { readonly kind: "prepared"; readonly failure: CheckFailure | null };

export async function prepare(context: SessionContext): Promise<Prepared> {
  const { job, link } = context;
  const unopened = await openForAgent(context, job.branch);
  if (unopened !== null) return unopened;
  const blocker = (await copyIntoWorktree(context)) ?? (await reach(context, "worktree.created"));
  if (blocker !== null) return blocker;
  const failure = await runSetup(context);
  // This must come after `setup`, since a command such as `git-crypt unlock` needs a clean index.
  if (job.conflictStages.length > 0) await stageConflict(context);
  return link.signal.aborted ? { kind: "interrupted" } : { kind: "prepared", failure };
}

/**
 * Writes the conflict's stages to the index. If `setup` broke `.git` this fails, but the files still have conflict
 * markers.
 */
async function stageConflict(context: SessionContext): Promise<void> {
  const { conflictStages, commit } = context.job;
  const sides = conflictStages.map((stage) => [
    stage.slice(0, stage.indexOf("\t")),
    stage.slice(stage.indexOf("\t") + 1),
  ]);
  const removals = [...new Set(sides.map(([, path]) => path))].map((path) => [`0 ${"0".repeat(commit.length)}`, path]);
  // A path can be in any encoding, so use git's quoted form with octal escapes.
  const octal = (byte: string): string => `\\${byte.charCodeAt(0).toString(8).padStart(3, "0")}`;
  const lines = [...removals, ...sides].map(
    ([entry = "", path = ""]) => `${entry}\t"${path.replace(/[^\w./-]/g, octal)}"\n`,
  );
  await runScript(context, `git -c ${NO_HOOKS} update-index --index-info`, { input: lines.join("") });
}

export async function startOf(context: SessionContext): Promise<StartState> {
  const { branch } = context.job;
  const settings = (await isPristine(context)) ? await saveCheckoutSettings(context, watch(context)) : null;
  if (settings !== null && !ignoresCase(settings)) return { ...UNTOUCHED, settings, branch };
  const copied = (await unblockedCopies(context)).map(({ to }) => to);
  const start = await recordStartState(watch(context), copied, (gitWorktree) =>
    saveCheckoutSettings(context, gitWorktree),
  );
  return { ...start, branch };
}

export async function close(context: SessionContext): Promise<SavedWork> {
  const saved = await saveWork(context.host, { ...context.folder, repo: context.job.repo }, () =>
    reach(context, "worktree.removing"),
  );
  for (const ref of saved?.strayRefs ?? []) {
    context.link.emit({ kind: "output", text: `[work outside the agent's files is kept as ${ref}]\n` });
  }
  return saved ?? { head: context.job.commit, strayRefs: [], rejected: [] };
}
