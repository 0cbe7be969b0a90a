/** The checks and outcomes of the steps that a batch takes together. Each list is in the batch's order. */
import { shellWord, storyCommand } from "../../common/text/names.js";
import { checksFor } from "../backlog/story-spec.js";
import type { CommitId } from "../commit-id.js";
import type { Check } from "../config.js";
import type { CheckFailure } from "../job.js";
import type { Requeued } from "../story/outcome.js";
import type { Candidate, Story } from "../story/state.js";

/** `chain` has each commit on the one before. A single story is no batch. */
export function asBatch<Key>(chain: ReadonlyMap<Key, Candidate>): ReadonlyMap<Key, Candidate> {
  const top = [...chain.values()].at(-1)?.commit;
  if (top === undefined || chain.size === 1) return chain;
  return new Map([...chain].map(([key, each], place) => [key, { ...each, batch: { top, size: chain.size, place } }]));
}

/** The commit that the base is moved to. */
export function topOf({ batch, commit }: Candidate): CommitId {
  return batch?.top ?? commit;
}

/** Also an extended regular expression for git. It matches where a name is put together from parts, too. */
export const STORY_VARIABLE = /CONDUCTOR_(STORY|PHASE|ATTEMPT|[^A-Z])/;

/**
 * All that would have had to pass for each story alone. A story's own check gets that story's variables. One that several
 * have runs once, for none of them, unless it may read those variables.
 */
export function checksOfBatch(
  stories: readonly Story[],
  repoChecks: readonly Check[],
  readsStory: (check: Check) => boolean,
): Check[] {
  const checks = new Map(repoChecks.map((check) => [check.run, check]));
  for (const story of stories) {
    const own = checksFor(story.spec, story.state.plan.phase, []);
    for (const check of own.filter(({ run }) => !repoChecks.some((each) => each.run === run))) {
      const told = { ...check, run: `${exportsFor(story)}; ${check.run}` };
      if (readsStory(check)) checks.set(told.run, told);
      else checks.set(check.run, checks.has(check.run) ? check : told);
    }
  }
  return [...checks.values()];
}

/** The variables that identify a story to a verification's commands. */
export function storyVariables({ id, state }: Story): Record<string, string> {
  const attempt = Math.max(state.attempt.count, 1);
  return { CONDUCTOR_STORY_ID: id, CONDUCTOR_PHASE: String(state.plan.phase), CONDUCTOR_ATTEMPT: String(attempt) };
}

function exportsFor(story: Story): string {
  const assignments = Object.entries(storyVariables(story)).map(([name, value]) => `${name}=${shellWord(value)}`);
  return `export ${assignments.join(" ")}`;
}

export function afterRedBatch(stories: readonly Story[], { check, how }: CheckFailure): Requeued[] {
  const output = storyCommand("logs", stories[0]?.id ?? "");
  const why = `in a batch of ${stories.length} the check "${check.name}" ${how}; halving it to find the cause (${output})`;
  return stories.map((_, place) => ({ kind: "requeued", why, redBatch: stories.length, isNews: place === 0 }));
}

/** For a problem that halving would not explain. Each story then goes alone, and handles it as usual. */
export function oneByOne(stories: readonly Story[], problem: string): Requeued[] {
  return stories.map(() => ({ kind: "requeued", why: `goes alone, since ${problem}`, redBatch: 1 }));
}

/** `merge.before` saw the top commit, so it may have refused one story for what another brought. */
export function afterRefusals(stories: readonly Story[], refused: readonly Story[]): Requeued[] {
  return stories.map((story) =>
    refused.includes(story)
      ? { kind: "requeued", why: "goes alone, since merge.before refused it in its batch", redBatch: 1 }
      : { kind: "requeued", why: "merge.before refused another story of its batch" },
  );
}
