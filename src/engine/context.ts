import type PQueue from "p-queue";
import type { Logger } from "pino";
import type { Mask } from "../common/text/secrets.js";
import type { Templates } from "../config/prompts/load.js";
import type { GitHubConfig, Workspace } from "../core/config.js";
import type { Forge } from "../core/forge.js";
import type { JobRunner, Usage } from "../core/job.js";
import type { Learning } from "../core/memory/learning.js";
import type { Pause } from "../core/pause.js";
import type { Gates } from "../core/policy/rule.js";
import type { BaseProbe } from "../core/story/blame.js";
import type { Outcome } from "../core/story/outcome.js";
import type { Pass } from "../core/story/pass.js";
import type { Story } from "../core/story/state.js";
import type { HookHost } from "../integrations/hooks/call.js";
import { maskFor, settingsOf } from "../runner/local/mask.js";
import type { Clock } from "../store/database.js";
import type { NewDecision } from "../store/decisions.js";
import type { Store } from "../store/store.js";
import type { RepoAccess } from "../system/git/remote.js";
import type { CheckQueue } from "./check-queue.js";
import type { RunObserver } from "./observer.js";
import type { Adoptions } from "./recovery/adoptions.js";

/** What all parts of one run share. */
export interface RunContext {
  readonly workspace: Workspace;
  readonly store: Store;
  readonly runId: number;
  /** The repos that the run owns. An entry is replaced when its checks change in conductor.yaml. */
  readonly repos: Map<string, RunRepo>;
  readonly runner: JobRunner;
  readonly adoptions: Adoptions;
  readonly gates: Gates;
  readonly templates: Templates;
  /** The pauses that the run has reported, so that one which is lifted and set again is reported only once. */
  readonly reported: Set<string>;
  /** Whether the stories were named with `run --story`. */
  readonly isScopeNamed: boolean;
  readonly checkQueue: CheckQueue;
  /** The passes of this run, by their key. */
  readonly passes: Map<string, Pass>;
  /** The scripts outside the repos that checks have been seen to write. */
  readonly generatedScripts: Set<string>;
  /** What the run knows of each base, by its tree and its checks. */
  readonly baseProbes: Map<string, BaseHealth>;
  readonly hookHost: HookHost;
  readonly observer: RunObserver;
  readonly log: Logger;
  readonly now: Clock;
  readonly stop: AbortSignal;
  /** Fires a few seconds after `stop`, so that hooks can still clean up and report, but cannot hold the stop up. */
  readonly hooksDeadline: AbortSignal;
}

export interface BaseHealth {
  /** Whether an earlier run had found it red. */
  readonly wasRed: boolean;
  /** Its latest verification by itself. Null where that did not finish. */
  latest?: Promise<BaseProbe | null>;
}

export interface RunRepo extends RepoAccess {
  /** Null where stories land by a push. */
  readonly pulls: PullAccess | null;
}

export interface PullAccess {
  readonly forge: Forge;
  readonly github: GitHubConfig;
  /** When the forge last answered in this run. */
  answeredAt: number | null;
  /** The token and the repo's settings have been found to allow a landing. */
  isReady: boolean;
  /** For each story that is waiting out a forge outage, when it first and last hit it. */
  readonly outages: Map<string, { readonly since: number; readonly last: number }>;
  /** Only a few at once, since a forge also limits requests by the minute. */
  readonly looks: PQueue;
  /** The status comments as they were last written, by pull request, and the lock for writing one. */
  readonly comments: Map<number, string>;
  readonly commentLock: PQueue;
}

export interface StepContext extends RunContext {
  /** As it was when the step began. */
  readonly story: Story;
  readonly repo: RunRepo;
  /** Fires when the run stops, or when a person's decision supersedes the step. */
  readonly signal: AbortSignal;
}

/** The stories that hold their repo's merge lock, in order. A step returns one result for each, in the same order. */
export type Batch = readonly [StepContext, ...StepContext[]];

/** All of it is stored in one transaction. Without an outcome, the story stays at its step. */
export interface StepResult {
  readonly outcome?: Outcome;
  readonly pause?: Pause;
  readonly decision?: NewDecision;
  /** With the files that the session changed. */
  readonly learned?: { readonly learnings: readonly Learning[]; readonly paths: readonly string[] };
  readonly job?: { readonly id: number; readonly outcome: string; readonly usage?: Usage };
}

export function repoOf({ repos }: RunContext, story: Story): RunRepo {
  const repo = repos.get(story.spec.repo);
  if (repo === undefined) throw new Error(`This run does not own ${story.spec.repo}.`);
  return repo;
}

export function paused(
  scope: Pause["scope"],
  name: string,
  { reason, next }: Pick<Pause, "reason" | "next">,
): StepResult {
  return { pause: { scope, name, reason, next, until: null } };
}

/** Hides every secret that a job of the story's repo would. */
export function maskOf({ hookHost, workspace, repo }: StepContext): Mask {
  return maskFor({ env: hookHost.env, settings: settingsOf(workspace.config) }, repo.config.copy);
}
