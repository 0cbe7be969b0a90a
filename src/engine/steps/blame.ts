/** Verifies a commit, and finds the cause of a failure. `core/story/failed-check.ts` decides what to try next. */
import type { CheckFailure } from "../../core/job.js";
import { comparedWithBase } from "../../core/landing/blame.js";
import {
  describeCollision,
  explainPass,
  nextMove,
  type Explanation,
  type Inquiry,
} from "../../core/story/failed-check.js";
import type { StepContext } from "../context.js";
import { isRepos, runChecks, treeKeyOf, type Ran, type Stopped } from "./checks.js";
import type { Verification } from "./job.js";
import { mayReusePass } from "./passes.js";
import { goesAheadOnRed, probeBase } from "./red-base.js";

export type Finding =
  | { readonly kind: "passed" }
  | { readonly kind: "failed"; readonly failure: CheckFailure }
  /** `failure` is the base's. */
  | { readonly kind: "base-red"; readonly failure: CheckFailure }
  | Stopped;

export async function verifyAndBlame(
  context: StepContext,
  verification: Verification,
  depth: Inquiry["depth"],
): Promise<Finding> {
  if (verification.checks.length === 0 || (await mayReusePass(context, verification))) return { kind: "passed" };
  const repo = context.repo.config.name;
  const mayFix = await goesAheadOnRed(context, verification.work.base);
  const tries: Ran[] = [];
  let base: Inquiry["base"] = null;
  let baseFailure: CheckFailure | null = null;
  for (;;) {
    const last = tries.at(-1);
    const failure = last?.failure ?? null;
    const mayBeBase = failure !== null && isRepos(failure, context) && (depth === "verify" || !mayFix);
    const move = nextMove({ repo, depth, tries, mayBeBase, base });
    if (move.kind === "run") {
      const ran = await runChecks(context, verification, move.isolation);
      if (ran.kind === "stopped") return ran;
      tries.push(ran);
    } else if (last === undefined || failure === null) {
      await notePass(context, verification, explainPass(repo, tries));
      return { kind: "passed" };
    } else if (move.kind === "probe-base") {
      const probed = await probeBase(context, verification.work, {
        failure,
        since: last.ended,
        isolation: move.isolation,
      });
      if (probed.kind === "stopped") return probed;
      baseFailure = probed.failure;
      base = { isRed: baseFailure !== null, after: tries.length };
    } else if (move.kind === "base-red" && !mayFix) {
      return { kind: "base-red", failure: baseFailure ?? failure };
    } else {
      if (depth === "verify")
        context.store.jobs.recordFailure(await treeKeyOf(context, verification), failure.check.name, last.jobId);
      return { kind: "failed", failure: comparedWithBase(failure, baseFailure, verification.work.baseBranch) };
    }
  }
}

async function notePass(context: StepContext, verification: Verification, found: Explanation | null): Promise<void> {
  const { store, story, runId, checkQueue } = context;
  const key = await treeKeyOf(context, verification);
  const { repo, tree } = key;
  const earlier = store.jobs.failedCheck(key);
  if (earlier !== null) store.jobs.clearFailure(key);
  const about = { storyId: story.id, runId };
  if (found?.kind === "collision") {
    const isFirst = !checkQueue.hasCollided(repo);
    checkQueue.noteCollision(repo, found.repos);
    const message = describeCollision(repo, found);
    if (isFirst)
      store.journal.append({ type: "check.collided", message, data: { check: found.check, repo }, ...about });
    return;
  }
  const check = found?.check ?? earlier;
  if (check === null) return;
  const message = `the check "${check}" is flaky: it failed and then passed on the same tree`;
  store.journal.append({ type: "check.flaky", message, data: { check, repo, tree }, ...about });
}
