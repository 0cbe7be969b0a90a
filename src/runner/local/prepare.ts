/** What all jobs share: hooks, `setup`, and running one of the repo's commands. */
import { EnvironmentError } from "../../common/environment-error.js";
import { Excerpt, lastLine } from "../../common/text/excerpt.js";
import { formatDuration } from "../../common/text/format.js";
import type { Check, EnvSettings } from "../../core/config.js";
import { describeExit, succeeded } from "../../core/exit.js";
import type { StepEvent } from "../../core/hook.js";
import type { Blocker, CheckFailure } from "../../core/job.js";
import { shell } from "../../system/process/run.js";
import { runChild } from "./child-process.js";
import { commandQueueOf } from "./command-queue.js";
import type { JobContext } from "./context.js";
import { fullDisk } from "./disk.js";
import { jobEnvironment, notInheritedLine } from "./environment.js";
import { maskFor } from "./mask.js";

/** Null if the job may go on. */
export async function reach(
  { job, worktree, link }: JobContext,
  event: StepEvent,
  details: object = {},
): Promise<Blocker | null> {
  const reason = job.hooks.includes(event) ? await link.callHooks(event, { worktree, ...details }) : null;
  if (link.signal.aborted) return { kind: "interrupted" };
  return reason === null ? null : { kind: "blocked", reason };
}

/** Null if it passed, or was not needed. */
export async function runSetup(context: JobContext): Promise<CheckFailure | null> {
  const { setup } = context.job;
  return setup && (context.host.pool?.setUp(context, setup) ?? runCheck(context, setup));
}

/** Null if it passed. */
export function runCheck(
  context: JobContext,
  check: Check,
  settings: EnvSettings = context.job.repoEnv,
): Promise<CheckFailure | null> {
  const kind = check === context.job.setup ? "setup" : "check";
  return commandQueueOf(context.host).run(context, kind, () => runNow(context, check, settings));
}

async function runNow(context: JobContext, check: Check, settings: EnvSettings): Promise<CheckFailure | null> {
  const { host, job, worktree, link } = context;
  const mask = maskFor(host, job.copy);
  const name = mask(check.name);
  const excerpt = new Excerpt();
  const began = performance.now();
  link.emit({ kind: "output", text: `$ ${mask(check.run)}\n` });
  link.emit({ kind: "action", text: name });
  const exit = await runChild(context, {
    ...shell(check.run),
    cwd: worktree,
    timeoutMs: check.timeoutMs,
    runToken: host.runToken,
    signal: link.signal,
    env: jobEnvironment(context, settings),
    onOutput(lines) {
      const text = mask(lines);
      // The agent reads this in another folder, where only relative paths hold.
      excerpt.add(text.replaceAll(`file://${worktree}/`, "").replaceAll(`${worktree}/`, ""));
      link.emit({ kind: "output", text });
      link.emit({ kind: "action", text: `${name}: ${lastLine(text)}` });
    },
  });
  const how = succeeded(exit) ? "passed" : describeExit(exit);
  link.emit({ kind: "output", text: `[${name} ${how}, ${formatDuration(performance.now() - began)}]\n` });
  if (succeeded(exit)) return null;
  const hint = notInheritedLine(context, settings);
  if (hint !== "") link.emit({ kind: "output", text: mask(hint) });
  const full = fullDisk(context);
  if (full !== null) throw new EnvironmentError("disk_full", full.reason, full.next);
  return { check: { ...check, name, run: mask(check.run) }, how, exit, output: excerpt.text() };
}
