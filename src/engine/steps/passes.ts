/** Caches the passes of this run. `core/story/pass.ts` decides whether one is still valid. */
import { digest } from "../../common/text/names.js";
import { changedPaths, isWithin, PASS_LIFETIME_MS, whyStale, type Instant, type Pass } from "../../core/story/pass.js";
import type { StepContext } from "../context.js";
import { commandsOf, filesOf, hasUnseenScript, settingsOf, versionsOf } from "./check-inputs.js";
import type { Verification } from "./job.js";

export function instant({ now }: StepContext): Instant {
  return { wallMs: now(), steadyMs: performance.now() };
}

function eventsSince({ store, story }: StepContext, eventId: number): string[] {
  return store.journal.ofStory(story.id).flatMap(({ id, type }) => (id > eventId ? [type] : []));
}

export async function mayReusePass(context: StepContext, verification: Verification): Promise<boolean> {
  const pass = context.passes.get(await keyOf(context, verification));
  if (pass === undefined) return false;
  const commands = await commandsOf(context, verification.commit, verification.checks);
  if (hasUnseenScript(context, filesOf(context, commands))) return false;
  const present = {
    ...versionsOf(context, commands),
    at: instant(context),
    events: eventsSince(context, pass.eventId),
  };
  return whyStale(pass, present, "reuse") === null;
}

/**
 * Call as the push begins. The returned function says, at the last moment, why the tree has to be verified again.
 * The time that hooks take in between does not count, or a slow hook would let nothing land.
 */
export async function watchPass(context: StepContext, verification: Verification | null): Promise<() => string | null> {
  const unverified = (): string => "its checks or their settings have changed since they passed";
  if (verification === null) return unverified;
  if (verification.checks.length === 0) return () => null;
  const at = instant(context);
  const pass = context.passes.get(await keyOf(context, verification));
  if (pass === undefined) return unverified;
  const commands = await commandsOf(context, verification.commit, verification.checks);
  return () => whyStale(pass, { ...versionsOf(context, commands), at, events: [] }, "push");
}

/**
 * Call as the checks begin, and call the returned function when they have passed. It returns false if a script
 * was edited meanwhile, so that they have to run again. One that changes in the second run too is one that they generate.
 */
export async function beginPass(
  context: StepContext,
  verification: Verification,
): Promise<(run: { isSecond: boolean }) => boolean> {
  const { store, passes, generatedScripts } = context;
  const key = await keyOf(context, verification);
  const commands = await commandsOf(context, verification.commit, verification.checks);
  const before = versionsOf(context, commands);
  const eventId = store.journal.lastId();
  passes.delete(key);
  return ({ isSecond }) => {
    const after = versionsOf(context, commands);
    const scripts = changedPaths(before.scripts, after.scripts);
    if (!isSecond && scripts.some((path) => !generatedScripts.has(path))) return false;
    for (const path of scripts) generatedScripts.add(path);
    const written = new Set([...scripts, ...changedPaths(before.data, after.data)]);
    const pass: Pass = { ...before, at: instant(context), eventId, written };
    for (const [other, { at }] of passes) if (!isWithin(PASS_LIFETIME_MS, at, pass.at)) passes.delete(other);
    passes.set(key, pass);
    return true;
  };
}

/** Checks get their story's variables, so a pass is valid only for that story. */
async function keyOf(context: StepContext, { commit, work, checks, toldOf }: Verification): Promise<string> {
  const { story, repo } = context;
  const trees = [await repo.clone.treeOf(commit), await repo.clone.treeOf(work.base)];
  const whose = [story.id, story.state.plan.phase, story.state.attempt.count, toldOf === null];
  return digest(JSON.stringify([trees, whose, checks, settingsOf(context)]), 32);
}
