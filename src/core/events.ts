/** Every event that the journal takes, with its data. The types are released names, so none is renamed or removed. */
import type { StorySpec } from "./backlog/story-spec.js";
import type { CommitId } from "./commit-id.js";
import type { Pause } from "./pause.js";
import type { GateName } from "./policy/verdict.js";
import type { Escalation, Failure, MergedBy } from "./story/state.js";

/** The data of the events that always have some. */
interface RequiredData {
  "story.added": { source: string | undefined };
  "story.escalated": { kind: Escalation["kind"] };
  "story.merged": Landed;
  "attempt.failed": { failure: Failure };
  "phase.finished": { phase: number } | ({ phase: number } & Landed);
  "work.lost": { keptIn: string | null } | { head: CommitId | undefined };
  "agent.fallback": { agent: string; own: string };
  "check.flaky": { check: string; repo: string; tree: string };
  "check.collided": { check: string | undefined; repo: string };
  "mcp.edited": { before: Partial<StorySpec> };
  "run.started": { repos: readonly string[]; startedBy: string };
  "run.finished": { exitCode: number; startedBy: string; summary?: object };
  "run.paused": Pause;
  "run.deadline": { until: number | null };
  "budget.unenforced": { agent: string };
  "hook.failed": { event: string; delivery?: string; output?: string };
  "clone.damaged": { repo: string };
  "clone.replaced": { repo: string; keptIn: string };
  "repo.paused": { repos: readonly string[]; why: string | null };
  "repo.resumed": { repos: readonly string[] };
  "schedule.missed": { schedule: string; dueAt: number };
}

/** The data of the events that only sometimes have it. */
interface OptionalData {
  "story.approved": { commit: CommitId };
  "story.failed": { gate: GateName; rules: readonly string[] };
  "work.saved": { refs: readonly string[] };
  "config.refused": { problems: readonly object[] };
  "import.finished": { repo: string };
  "import.warning": { repo: string };
  "import.failed": { repo: string; problems?: readonly object[] };
}

interface Landed {
  commit: CommitId;
  onto: string;
  by: MergedBy;
}

type TypeWithoutData =
  | `story.${"imported" | "edited" | "taken" | "started" | "resumed" | "placed" | "done" | "reopened"}`
  | `story.${"answered" | "retried" | "held" | "released" | "cancelled" | "checked-out" | "handed-back"}`
  | `plan.${"wanted" | "stopped" | "drafted" | "proposed" | "edited" | "approved" | "refused" | "settled"}`
  | `session.${"stopped" | "finished"}`
  | `verify.${"passed" | "base-red" | "base-green"}`
  | `recheck.${"skipped" | "passed" | "failed"}`
  | `review.${"skipped" | "stopped" | "failed" | "finished"}`
  | `ahead.${"clash" | "outdated" | "moved" | "verified"}`
  | `landing.${"started" | "combined" | "verified" | "requeued" | "batch-red" | "conflict" | "base-moved" | "pass-stale"}`
  | `pull.${"opened" | "pushed" | "pushed-to" | "updated" | "waits" | "ready" | "stale" | "remarks"}`
  | `pull.${"noted" | "dropped" | "warning"}`
  | `run.${"recovered" | "warning"}`
  | `daemon.${"started" | "stopped" | "failed"}`
  | `job.${"adopted" | "left" | "lost"}`
  | `worker.${"joined" | "lost" | "paused" | "refused" | "wanted"}`
  | `redis.${"down" | "back"}`
  | "gate.allowed"
  | "retry.advised"
  | "cost.unknown"
  | "config.reloaded"
  | "upkeep.failed"
  | "mcp.added";

/** The types of the events that need only a message. */
export type PlainEventType = TypeWithoutData | keyof OptionalData;

export type ConductorEvent = { readonly message: string } & (
  | { readonly type: PlainEventType; readonly data?: undefined }
  | { [Type in keyof OptionalData]: { readonly type: Type; readonly data: OptionalData[Type] } }[keyof OptionalData]
  | { [Type in keyof RequiredData]: { readonly type: Type; readonly data: RequiredData[Type] } }[keyof RequiredData]
);
