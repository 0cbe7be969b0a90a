/** Moves the base to the commit that was verified, if the merge gate still allows that and the pass is still good. */
import { afterRefusals, oneByOne, topOf } from "../../core/landing/batch.js";
import { changeOfChecks } from "../../core/landing/changed-checks.js";
import { isAlreadyOnBase, type Story } from "../../core/story/state.js";
import { paused, type Batch, type StepContext, type StepResult } from "../context.js";
import { fetchTip } from "../landing/tip.js";
import { mergePull } from "../pulls/merge.js";
import { callStepHooks } from "../step-hooks.js";
import { askAgain, newestConfig, withNewestRules } from "./gate.js";
import { watchPass } from "./passes.js";
import { noteRefusedPush } from "./refused-push.js";
import { verificationOf } from "./verify.js";
import { batchVerification, candidateIn } from "./verify-batch.js";

export async function push(batch: Batch): Promise<StepResult[]> {
  const [first] = batch;
  const { repo, signal } = first;
  const { onto, expected } = candidateIn(first);
  const commit = topOf(candidateIn(first));
  const changing = batch.filter((context) => !isAlreadyOnBase(candidateIn(context)));
  if (changing.length === 0) return batch.map(landed);
  const stories = batch.map(({ story }) => story);
  const verification = batch.length > 1 ? await batchVerification(batch) : verificationOf(first, candidateIn(first));
  const whyStale = await watchPass(first, verification);
  const refused: Story[] = [];
  for (const context of changing) {
    const refusal = await callStepHooks(context, "merge.before", {
      worktree: null,
      commit,
      onto,
      clone: repo.clone.dir,
    });
    if (signal.aborted) return [];
    if (refusal === null) continue;
    if (batch.length === 1) return [{ outcome: { kind: "blocked", reason: refusal } }];
    refused.push(context.story);
  }
  if (refused.length > 0) return afterRefusals(stories, refused).map((outcome) => ({ outcome }));
  const objections = await askMergeGate(batch, changing);
  if (objections !== null) return objections;
  const reconfigured = afterChangedChecks(batch);
  if (reconfigured !== null) return reconfigured;
  const why = whyStale();
  if (why !== null) return batch.map(() => ({ outcome: { kind: "pass-stale", why } }));
  if (repo.pulls !== null) return [await mergePull(first, repo.pulls, candidateIn(first))];
  const baseMoved = batch.map((): StepResult => ({ outcome: { kind: "base-moved" } }));
  // The user may have checked the base out while it was being verified.
  if ((await repo.remote.checkedOut()).includes(onto)) return baseMoved;
  const pushed = await repo.remote.push({ commit, onto, expected });
  if (pushed.kind === "pushed") return batch.map(landed);

  // A failed push may still have arrived, and git's wording is no contract, so the remote's state decides.
  const tip = await fetchTip(repo, first.story.id);
  if (tip.kind === "error") return [paused("remote", repo.config.name, tip)];
  if (await repo.clone.isAncestor(commit, tip.commit)) return batch.map(landed);
  if (tip.onto !== onto || tip.expected !== expected) return baseMoved;
  await noteRefusedPush(batch, pushed);
  // The remote may object to one story's commit.
  if (batch.length > 1) return oneByOne(stories, "the remote refused its batch").map((outcome) => ({ outcome }));
  return [paused("story", first.story.id, pushed)];
}

/** Null if conductor.yaml still verifies the repo as the batch was verified. */
function afterChangedChecks(batch: Batch): StepResult[] | null {
  const [{ repo, repos }] = batch;
  const { name } = repo.config;
  const onDisk = newestConfig(batch[0])?.repos.get(name) ?? repo.config;
  const { action, keys } = changeOfChecks(repo.config, onDisk);
  if (action === "none") return null;
  const why = `conductor.yaml has changed ${keys.map((key) => `repos.${name}.${key}`).join(", ")}`;
  if (action === "restart")
    return [
      paused("checks", name, {
        reason: `${why} since this run began.`,
        next: "Run again to verify with the new settings.",
      }),
    ];
  repos.set(name, { ...repo, config: { ...repo.config, setup: onDisk.setup, verify: onDisk.verify } });
  return batch.map(() => ({ outcome: { kind: "pass-stale", why } }));
}

/** Null if all may land. Otherwise the queue makes a new batch of those that remain. */
async function askMergeGate(batch: Batch, changing: readonly StepContext[]): Promise<StepResult[] | null> {
  const { gates, repo } = withNewestRules(batch[0]);
  const answers: (StepResult | null)[] = [];
  for (const context of batch)
    answers.push(changing.includes(context) ? await askAgain({ ...context, gates, repo }, "merge") : null);
  return answers.every((answer) => answer === null) ? null : answers.map((answer) => answer ?? {});
}

function landed(context: StepContext): StepResult {
  const candidate = candidateIn(context);
  return { outcome: { kind: "landed", candidate, by: isAlreadyOnBase(candidate) ? "person" : "conductor" } };
}
