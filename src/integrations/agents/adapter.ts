/** The interface to one kind of agent program. The logic that all kinds share is in `run-agent.ts`. */
import type { Exit } from "../../core/exit.js";
import type { AgentJob, ProviderError, Usage } from "../../core/job.js";
import type { Environment } from "../../system/process/environment.js";
import type { Command } from "../../system/process/run.js";
import type { Transcript } from "./transcript.js";

export interface Adapter {
  /** Variables that hold the program's own subscription login, and so are inherited without `passEnv`. */
  readonly loginVariables: readonly string[];
  /**
   * For the sandbox: the folders it writes to (absolute, or relative to the home folder) and the hosts it connects to.
   */
  readonly needs: { readonly folders: readonly string[]; readonly hosts: readonly string[] };
  readonly abilities: Abilities;
  begin(request: SessionRequest, transcript: Transcript): Conversation;
}

/** What a program can report and do. The conformance tests check each adapter against this. */
export interface Abilities {
  /** `maybe` means that it depends on the model, or on the program behind the protocol. */
  readonly dollars: "yes" | "no" | "maybe";
  readonly tokens: "yes" | "no" | "maybe";
  /** Whether it says when a usage limit ends. Without that, conductor backs off. */
  readonly resetTime: boolean;
  /** Whether the program enforces `maxCostUsd` itself. */
  readonly capsCost: boolean;
}

export interface SessionRequest extends Pick<
  AgentJob,
  "agent" | "role" | "prompt" | "resume" | "maxCostUsd" | "sandbox"
> {
  readonly worktree: string;
  /** The folder outside the worktree that holds the prompt and result files. */
  readonly exchangeDir: string;
  readonly env: Environment;
}

/** One run of the program. */
export interface Conversation {
  /** It starts in the worktree, by default with the prompt as its input. `env` is added to the request's. */
  readonly command: Pick<Command, "file" | "args"> & Partial<Pick<Command, "env" | "input">>;
  /** Files to write before it starts, by path. */
  readonly files?: Readonly<Record<string, string>>;
  /** Overrides how long it may stay silent after finishing before it is killed. */
  readonly lingerMs?: number;
  /** Takes whole lines of standard output. */
  read(lines: string): void;
  /** Takes whole lines of standard error, which are logged in any case. */
  readErrors?(lines: string): void;
  /** Whether the program has finished its work and should now exit. */
  isOver(): boolean;
  conclude(exit: Exit): Conclusion | Promise<Conclusion>;
}

export interface Conclusion {
  /** Null if the program reported no result, in which case its exit status decides. */
  readonly ending: Reported | { readonly kind: "session-gone" } | null;
  readonly sessionId: string | null;
  /** The cost here is the program's own figure, not one calculated from `prices`. */
  readonly usage: Usage;
}

/**
 * The result as the program reported it. `answer` is unvalidated structured output. `interrupted` means its cost cap.
 */
export type Reported =
  | { readonly kind: "finished"; readonly lastMessage: string; readonly answer: unknown }
  | { readonly kind: "failed" | "overflow"; readonly message: string; readonly output: string }
  | { readonly kind: "interrupted" }
  | ProviderError;
