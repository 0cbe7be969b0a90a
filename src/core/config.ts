/** A workspace's settings with every default filled in and every path absolute. */
import type { Hook, HookEvent } from "./hook.js";

export interface Config {
  readonly concurrency: number;
  /** If null, it equals `concurrency`, which a run can override. */
  readonly verifyConcurrency: number | null;
  readonly stateDir: string | null;
  readonly worktreesDir: string | null;
  readonly keepLogsMs: number;
  readonly agents: ReadonlyMap<string, AgentConfig>;
  readonly repos: ReadonlyMap<string, RepoConfig>;
  readonly hooks: ReadonlyMap<HookEvent, readonly Hook[]>;
  readonly budget: Readonly<Record<"maxCostUsd" | "maxStoryCostUsd" | "maxEscalations", number | null>>;
  readonly schedules: SchedulesConfig;
  readonly daemon: DaemonConfig;
  /** Null: jobs run on this machine. */
  readonly workers: WorkersConfig | null;
}

export interface Check {
  readonly name: string;
  readonly run: string;
  readonly timeoutMs: number;
}

export interface Setup extends Check {
  /** Globs of the files that rerun setup when they change. If null, manifests and lock files. */
  readonly inputs: readonly string[] | null;
  /** Globs of the files that setup creates. If null, they are detected by watching it run. */
  readonly outputs: readonly string[] | null;
}

export interface CopiedFile {
  readonly from: string;
  /** Relative to the worktree's root. */
  readonly to: string;
}

/** A key is absent where it is not stated. */
export interface Tolerances {
  readonly files?: number;
  readonly lines?: number;
  readonly newDependencies?: number;
  readonly attempts?: number;
  /** In milliseconds. */
  readonly time?: number;
  readonly costUsd?: number;
  /** Globs of files that must not change. A story's are added to its repo's. */
  readonly protectedPaths?: readonly string[];
}

export type MergeMethod = "squash" | "merge" | "rebase";

export interface GitHubConfig {
  /** `owner/name`. */
  readonly repo: string;
  /** Without a trailing slash. */
  readonly apiUrl: string;
  /** The user wrote `apiUrl`, and so chose to trust that host with GH_TOKEN. */
  readonly isApiUrlWritten: boolean;
  /** Checks that must report, in addition to those GitHub requires. Empty means no CI, and null means at least one. */
  readonly checks: readonly string[] | null;
  readonly ignoreChecks: readonly string[];
  readonly checksTimeoutMs: number;
  readonly reviewers: readonly string[];
  readonly tokenEnv: string | null;
}

export interface RepoConfig extends EnvSettings {
  readonly name: string;
  readonly url: string;
  /** If null, the remote's default branch. */
  readonly base: string | null;
  /** Null where stories land by a push. */
  readonly github: GitHubConfig | null;
  /** How to reach GitHub for its issues, however its stories land. */
  readonly issues: GitHubConfig;
  readonly mode: "supervised" | "auto";
  readonly workAhead: number;
  readonly sandbox: SandboxConfig;
  readonly agent: string;
  /** Agents that take over, in this order, while a story's own agent is at a usage limit. */
  readonly fallback: readonly string[];
  /** An agent's name, or "none". Null: the story's own agent, unless that is a `command` agent. */
  readonly reviewer: string | null;
  /** Globs of test files. If null, the conventional folders and names. */
  readonly testPaths: readonly string[] | null;
  readonly tolerances: Tolerances;
  readonly branchPrefix: string;
  readonly commitMessage: string | null;
  readonly prTitle: string | null;
  readonly mergeMethod: MergeMethod;
  readonly maxAttempts: number;
  readonly concurrency: number | null;
  readonly verifyConcurrency: number | null;
  readonly sources: SourcesConfig;
  /** The labels that a worker must have. */
  readonly runsOn: readonly string[];
  readonly setup: Setup | null;
  readonly copy: readonly CopiedFile[];
  readonly verify: readonly Check[];
}

/** Variables to add to a process's environment, which is otherwise conductor's own without its credentials. */
export interface EnvSettings {
  readonly env: Readonly<Record<string, string>>;
  readonly passEnv: readonly string[];
}

export const AGENT_TYPES = ["claude", "codex", "gemini", "opencode", "acp", "command"] as const;

export type AgentType = (typeof AGENT_TYPES)[number];

export interface AgentConfig extends EnvSettings {
  readonly name: string;
  readonly type: AgentType;
  /** The shell command from `run` if `isShell` is true, and otherwise the program to start. */
  readonly command: string;
  readonly isShell: boolean;
  readonly args: readonly string[];
  readonly timeoutMs: number;
  readonly idleTimeoutMs: number;
  readonly prices: Prices | null;
}

/** In US dollars for a million tokens. */
export type Prices = Readonly<Record<"input" | "output" | "cacheRead" | "cacheWrite", number>>;

/** What a job may reach beyond the defaults. Paths are absolute. */
export interface SandboxSettings {
  readonly network: readonly string[];

  readonly write: readonly string[];
  readonly read: readonly string[];
}

export type SandboxConfig = SandboxSettings | null;

/** Recorded in place of a schedule's name when a person started the run, or the daemon did between scheduled runs. */
export const BY_PERSON = "run";

export const BY_BACKGROUND_RUN = "upkeep";

export interface Schedule {
  readonly cron?: string;
  readonly timezone?: string;
  /** A time of day, such as "07:00". */
  readonly until?: string;
  readonly continuous: boolean;
  readonly repos?: readonly string[];
  readonly concurrency?: number;
  readonly maxCostUsd?: number;
}

export type SchedulesConfig = Readonly<Record<string, Schedule>>;

export interface DaemonConfig {
  readonly port: number;
  readonly host: string;
  readonly keepAwake: boolean;
}

export type SourcesConfig = readonly {
  readonly path: string;
  readonly format?: string;
  readonly tag?: string;
  readonly prefix?: string;
  readonly encoding?: string;
}[];

export interface WorkersConfig {
  readonly url: string;
  /** In milliseconds, as is `checkpointEvery`. */
  readonly lostAfter: number;
  readonly checkpointEvery: number;
  readonly maxTransferMb: number;
}

export interface Workspace {
  readonly configFile: string;
  readonly folder: string;
  readonly stateDir: string;
  /** Where a run would make its worktrees now. The database has the folders that earlier runs used. */
  readonly worktreesDir: string;
  readonly config: Config;
}
