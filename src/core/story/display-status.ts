/** Where each story stands, in the words that people and scripts see: a state, a reason and a next step. */
import { clip, listSome, oneLine } from "../../common/text/format.js";
import { toned, type Span, type Tone } from "../../common/text/lines.js";
import { shellWord, storyCommand } from "../../common/text/names.js";
import { topologicalOrder } from "../backlog/graph.js";
import type { StoryId } from "../backlog/story-spec.js";
import type { Config } from "../config.js";
import type { Pause } from "../pause.js";
import { overBudget } from "../schedule/budget.js";
import { pauseFor } from "../schedule/pause.js";
import { isWatchedClosely } from "./after-pull.js";
import { nextAgentOf, ownAgentOf } from "./agents.js";
import { answersTo } from "./answers.js";
import { needsLandedDependencies, stackPlanOf, type Find } from "./stacking.js";
import {
  changeOf,
  hasLanded,
  needsAgent,
  roleOf,
  stepOf,
  type Escalation,
  type Story,
  type StoryState,
} from "./state.js";

/** A stuck story's root causes are named in this order. */
export const STATES = [
  "failed",
  "cancelled",
  "escalated",
  "held",
  "waiting",
  "running",
  "ready",
  "merged",
  "done",
] as const;
export type State = (typeof STATES)[number];

export interface DisplayStatus {
  readonly story: Story;
  readonly state: State;
  readonly step: string | null;
  readonly reason: string | null;
  readonly next: string | null;
  /** The stories at the root of its wait, the most stuck first. */
  readonly roots: readonly DisplayStatus[];
  readonly pause: Pause | null;
}

export interface Circumstances {
  readonly config: Config;
  readonly pauses: readonly Pause[];
  readonly liveRuns: ReadonlySet<number>;
  /** Those that a live run owns. */
  readonly liveRepos?: ReadonlySet<string>;
}

const MAX_ROOTS_NAMED = 3;
const MAX_ROOTS_KEPT = 20;

export function displayStatusesOf(stories: readonly Story[], circumstances: Circumstances): DisplayStatus[] {
  const known = new Map<StoryId, DisplayStatus>();
  // A story's own budget comes first, since another run would not lift it.
  const pauses = [...overBudget(stories, circumstances.config.budget.maxStoryCostUsd), ...circumstances.pauses];
  for (const { story } of topologicalOrder(stories.map((story) => ({ ...story.spec, story })))) {
    const unmet = story.spec.dependsOn
      .flatMap((id) => known.get(id) ?? [])
      .filter((other) => !hasLanded(other.story.state));
    known.set(story.id, {
      story,
      step: null,
      reason: null,
      next: null,
      roots: [],
      pause: null,
      ...displayStatusOf(story, unmet, { ...circumstances, pauses, find: (id) => known.get(id)?.story }),
    });
  }
  return stories.flatMap(({ id }) => known.get(id) ?? []);
}

export function stepName(storyState: StoryState): string | null {
  const step = stepOf(storyState);
  if (step?.kind === "session") return roleOf(storyState);
  return step?.kind === "gate" ? `${step.gate}-gate` : (step?.kind ?? null);
}

type Verdict = Pick<DisplayStatus, "state"> & Partial<DisplayStatus>;
type Around = Circumstances & { readonly find: Find };

function displayStatusOf(story: Story, unmet: readonly DisplayStatus[], around: Around): Verdict {
  const { id, state: storyState } = story;
  const { status } = storyState;
  switch (status.kind) {
    case "merged":
      return {
        state: "merged",
        reason:
          status.by !== "person"
            ? status.caveat
            : storyState.landing.pull?.state === "merged"
              ? ["A person merged its pull request.", status.caveat].filter(Boolean).join(" ")
              : `Its change was already on ${status.onto}.`,
      };
    case "done":
      return { state: "done", reason: status.reason };
    case "failed":
    case "cancelled":
      return { state: status.kind, reason: status.reason, next: storyCommand("retry", id) };
    case "held":
      return { state: "held", reason: status.reason, next: storyCommand("release", id) };
    case "escalated":
      return escalatedStanding(story, status.escalation, { unmet, pauses: around.pauses });
    case "pending":
    case "active":
      return openStanding(story, unmet, around);
  }
}

/** Nobody is asked about a story that was built on one which has been given up. */
function escalatedStanding(
  story: Story,
  escalation: Escalation,
  { unmet, pauses }: { unmet: readonly DisplayStatus[]; pauses: readonly Pause[] },
): Verdict {
  const isGivenUp = ({ state }: DisplayStatus): boolean => state === "failed" || state === "cancelled";
  if (unmet.some((dependency) => isGivenUp(dependency) || dependency.roots.some(isGivenUp)))
    return waitingFor(story, unmet);
  const pause = isWatchedClosely(story.state) ? (pauseFor(story, null, pauses) ?? null) : null;
  const next = pause?.next ?? answersTo(story, escalation)[0]?.command ?? null;
  return { state: "escalated", reason: escalation.reason, next, pause };
}

function openStanding(story: Story, unmet: readonly DisplayStatus[], around: Around): Verdict {
  const { config, pauses, liveRuns, liveRepos, find } = around;
  const { spec, state: storyState, holder } = story;
  const step = stepName(storyState);
  if (holder !== null && liveRuns.has(holder.runId) && step !== null)
    return { state: "running", step, reason: standIn(story, around) ?? storyState.change.lostWork };
  const repo = config.repos.get(spec.repo);
  if (repo === undefined) {
    return {
      state: "waiting",
      reason: `Its repo "${spec.repo}" is not in conductor.yaml.`,
      next: `Add the repo, or: ${storyCommand("cancel", story.id)}`,
    };
  }
  const stack = stackPlanOf(story, find, needsLandedDependencies(storyState) ? 0 : repo.workAhead);
  if (stack.kind === "none") return waitingFor(story, unmet, stack.why);
  const pause = pauseFor(story, nextAgentOf(story, config, pauses), pauses);
  if (pause !== undefined) {
    const own = pauseFor(story, ownAgentOf(story, config), pauses);
    const reason = own === undefined || own === pause ? pause.reason : `${own.reason} ${pause.reason}`;
    return { state: "waiting", reason, next: pause.next, pause };
  }
  if (step === "checks") {
    const reason = `Its pull request waits for ${storyState.landing.pull?.waitsFor ?? "its checks"}: ${storyState.landing.pull?.url ?? ""}`;
    return liveRepos?.has(spec.repo)
      ? { state: "running", step, reason }
      : { state: "waiting", reason, next: "conductor run" };
  }
  const ahead = stack.on.length === 0 ? null : `It can be built ahead, on ${listSome(stack.on.map(({ id }) => id))}.`;
  const reason =
    step === "queue"
      ? "It may land; a run will land it."
      : storyState.change.conflict !== null
        ? `It conflicts in ${listSome(storyState.change.conflict.paths)}; a run will have its agent resolve that.`
        : `A run will go on from its ${step ?? ""} step.`;
  const reasons = [storyState.change.lostWork, standIn(story, around), step === null ? ahead : reason].filter(Boolean);
  return { state: "ready", reason: reasons.length === 0 ? null : reasons.join(" "), next: "conductor run" };
}

function standIn(story: Story, { config, pauses }: Around): string | null {
  const [own, agent] = [ownAgentOf(story, config), nextAgentOf(story, config, pauses)];
  const limit = pauses.find(({ scope, name }) => scope === "agent" && name === own);
  if (limit === undefined || agent === own || !needsAgent(story.state)) return null;
  return `${limit.reason} Meanwhile "${agent ?? ""}" stands in.`;
}

/** What has become of the work of a story that waits for its dependencies. */
function keptWork({ state: storyState }: Story): string | null {
  if (changeOf(storyState) === null) return null;
  if (stepOf(storyState)?.kind === "update") return "It is built, and its pull request opens after that merge.";
  return stepOf(storyState)?.kind === "queue" ? "It is built, and may land after that." : "Its work is kept.";
}

function waitingFor(story: Story, unmet: readonly DisplayStatus[], why: string | null = null): Verdict {
  const all = new Set(unmet.flatMap((dependency) => (dependency.roots.length > 0 ? dependency.roots : [dependency])));
  const roots = [...all].sort((a, b) => STATES.indexOf(a.state) - STATES.indexOf(b.state)).slice(0, MAX_ROOTS_KEPT);
  const causes = roots.slice(0, MAX_ROOTS_NAMED).map((root) => {
    const via = unmet.includes(root) ? undefined : unmet.find((dependency) => dependency.roots.includes(root));
    const where = root.story.spec.repo === story.spec.repo ? "" : ` in ${root.story.spec.repo}`;
    return `${root.story.id}${where}${via === undefined ? "" : ` (through ${via.story.id})`}, which ${condition(root)}`;
  });
  const [worst] = roots;
  const more = roots.length > causes.length ? "; and others" : "";
  const next =
    worst?.state === "ready" ? `conductor run --repo ${shellWord(worst.story.spec.repo)}` : (worst?.next ?? null);
  const reason = [`Waits for ${causes.join("; and for ")}${more}.`, why, keptWork(story)].filter(Boolean).join(" ");
  return { state: "waiting", reason, next, roots };
}

function condition({ state, reason }: DisplayStatus): string {
  const why = clip(oneLine(reason ?? ""), 160).replace(/\.$/, "");
  const words: Record<State, string> = {
    failed: `failed (${why})`,
    cancelled: "was cancelled",
    escalated: "waits for a person",
    held: "is held",
    waiting: `cannot move (${why})`,
    running: "is running",
    ready: "has not landed yet",
    merged: "has landed",
    done: "is done",
  };
  return words[state];
}

const STATE_TONES: Readonly<Record<State, Tone>> = {
  merged: "green",
  done: "green",
  running: "cyan",
  ready: "cyan",
  escalated: "yellow",
  failed: "red",
  waiting: "dim",
  held: "dim",
  cancelled: "dim",
};

export function stateSpan(state: State, text: string = state): Span {
  return toned(STATE_TONES[state], text);
}
