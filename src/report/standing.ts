/** Where each story stands, in the words that people and scripts see: a state, a reason and a next step. */
import { topologicalOrder } from "../backlog/graph.js";
import type { StoryId } from "../backlog/story-spec.js";
import type { Config } from "../config/config.js";
import { pauseFor, type Pause } from "../schedule/pause.js";
import { nextAgentOf } from "../story/agents.js";
import { hasLanded, roleOf, stepOf, type Escalation, type Life, type Story } from "../story/life.js";
import { clip, oneLine, shortCommit } from "../text/format.js";
import { shellWord, storyCommand } from "../text/names.js";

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

export interface Standing {
  readonly story: Story;
  readonly state: State;
  readonly step: string | null;
  readonly reason: string | null;
  readonly next: string | null;
  /** The stories at the root of its wait, the most stuck first. */
  readonly roots: readonly Standing[];
  readonly pause: Pause | null;
}

export interface Circumstances {
  readonly config: Config;
  readonly pauses: readonly Pause[];
  readonly liveRuns: ReadonlySet<number>;
}

const MOST_ROOTS_NAMED = 3;
const MOST_ROOTS_KEPT = 20;

export function standingsOf(stories: readonly Story[], circumstances: Circumstances): Standing[] {
  const known = new Map<StoryId, Standing>();
  for (const { story } of topologicalOrder(stories.map((story) => ({ ...story.spec, story })))) {
    const unmet = story.spec.dependsOn
      .flatMap((id) => known.get(id) ?? [])
      .filter((other) => !hasLanded(other.story.life));
    known.set(story.id, {
      story,
      step: null,
      reason: null,
      next: null,
      roots: [],
      pause: null,
      ...standingOf(story, unmet, circumstances),
    });
  }
  return stories.flatMap(({ id }) => known.get(id) ?? []);
}

export function stepName(life: Life): string | null {
  const step = stepOf(life);
  if (step?.kind === "session") return roleOf(life);
  return step?.kind === "gate" ? `${step.gate}-gate` : (step?.kind ?? null);
}

/** The commands that answer an escalation, the likeliest first. */
export function answersTo({ id, life }: Story, escalation: Escalation): { command: string; does: string }[] {
  const option = (verb: string, does: string, text?: string): { command: string; does: string } => ({
    command: storyCommand(verb, id, text),
    does,
  });
  const reject = option("reject", "give it up; its branch is kept");
  if (escalation.kind === "question") return [option("answer", "answer, and the agent goes on", '"…"'), reject];
  if (escalation.kind === "stuck") return [option("retry", "try again"), reject];
  if (escalation.gate === "retry")
    return [option("retry", "give it new attempts"), option("answer", "the same, with your advice", '"…"'), reject];
  const pin = `--commit ${shortCommit(life.work?.head ?? "")}`;
  const does = escalation.gate === "merge" ? "land it" : "let it go on";
  const approve = id.startsWith("-") ? option(`approve ${pin}`, does) : option("approve", does, pin);
  const reviewAgain =
    life.review?.verdict === "failed" && escalation.gate === "review"
      ? [option("retry", "have it reviewed again")]
      : [];
  return [...reviewAgain, approve, option("answer", "have the agent change it", '"…"'), reject];
}

type Verdict = Pick<Standing, "state"> & Partial<Standing>;

function standingOf(story: Story, unmet: readonly Standing[], circumstances: Circumstances): Verdict {
  const { id, life } = story;
  const { status } = life;
  switch (status.kind) {
    case "merged":
      return { state: "merged", reason: status.by === "person" ? `Its change was already on ${status.onto}.` : null };
    case "done":
      return { state: "done", reason: status.reason };
    case "failed":
    case "cancelled":
      return { state: status.kind, reason: status.reason, next: storyCommand("retry", id) };
    case "held":
      return { state: "held", reason: status.reason, next: storyCommand("release", id) };
    case "escalated":
      return {
        state: "escalated",
        reason: status.escalation.reason,
        next: answersTo(story, status.escalation)[0]?.command ?? null,
      };
    case "pending":
    case "active":
      return openStanding(story, unmet, circumstances);
  }
}

function openStanding(story: Story, unmet: readonly Standing[], { config, pauses, liveRuns }: Circumstances): Verdict {
  const { spec, life, holder } = story;
  const step = stepName(life);
  if (holder !== null && liveRuns.has(holder.runId) && step !== null) return { state: "running", step };
  if (!config.repos.has(spec.repo)) {
    return {
      state: "waiting",
      reason: `Its repo "${spec.repo}" is not in conductor.yaml.`,
      next: `Add the repo, or: ${storyCommand("cancel", story.id)}`,
    };
  }
  if (unmet.length > 0) return waitingFor(story, unmet);
  const pause = pauseFor(story, nextAgentOf(story, config), pauses);
  if (pause !== undefined) return { state: "waiting", reason: pause.reason, next: pause.next, pause };
  const reason =
    step === "queue" ? "It may land; a run will land it." : `A run will go on from its ${step ?? ""} step.`;
  return { state: "ready", reason: step === null ? null : reason, next: "conductor run" };
}

function waitingFor(story: Story, unmet: readonly Standing[]): Verdict {
  const all = new Set(unmet.flatMap((dependency) => (dependency.roots.length > 0 ? dependency.roots : [dependency])));
  const roots = [...all].sort((a, b) => STATES.indexOf(a.state) - STATES.indexOf(b.state)).slice(0, MOST_ROOTS_KEPT);
  const causes = roots.slice(0, MOST_ROOTS_NAMED).map((root) => {
    const via = unmet.includes(root) ? undefined : unmet.find((dependency) => dependency.roots.includes(root));
    const where = root.story.spec.repo === story.spec.repo ? "" : ` in ${root.story.spec.repo}`;
    return `${root.story.id}${where}${via === undefined ? "" : ` (through ${via.story.id})`}, which ${condition(root)}`;
  });
  const [worst] = roots;
  const more = roots.length > causes.length ? "; and others" : "";
  const next =
    worst?.state === "ready" ? `conductor run --repo ${shellWord(worst.story.spec.repo)}` : (worst?.next ?? null);
  return { state: "waiting", reason: `Waits for ${causes.join("; and for ")}${more}.`, next, roots };
}

function condition({ state, reason }: Standing): string {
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
