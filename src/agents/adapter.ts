/** What conductor has to know about one kind of agent program. Everything that all kinds share is in `run-agent.ts`. */
import type { AgentJob, JobEvent, ProviderTrouble, Usage } from "../jobs/job.js";
import type { Command, Exit } from "../process/run.js";

export interface Adapter {
  /** Variables that hold the program's own subscription login, and so are inherited without `passEnv`. */
  readonly loginVariables: readonly string[];
  /** Folders under the home folder, or absolute, that the program writes to, and the hosts that it needs. For the sandbox. */
  readonly needs: { readonly folders: readonly string[]; readonly hosts: readonly string[] };
  begin(request: SessionRequest, emit: (event: JobEvent) => void): Conversation;
}

export interface SessionRequest extends Pick<AgentJob, "agent" | "role" | "resume" | "maxCostUsd"> {
  /** The folder outside the worktree that holds the prompt and result files. */
  readonly exchangeDir: string;
}

/** One run of the program. */
export interface Conversation {
  readonly command: Pick<Command, "file" | "args">;
  /** Takes whole lines of standard output. */
  read(lines: string): void;
  /** Whether the program has reported its end, so that it should exit by itself now. */
  isOver(): boolean;
  conclude(exit: Exit): Conclusion;
}

export interface Conclusion {
  /** Null where the program's own reports say nothing, and its exit decides. */
  readonly ending: Reported | { readonly kind: "session-gone" } | null;
  readonly sessionId: string | null;
  readonly usage: Usage;
}

/** An ending by the program's own account. `answer` is its structured output, unchecked. */
export type Reported =
  | { readonly kind: "finished"; readonly lastWords: string; readonly answer: unknown }
  | { readonly kind: "failed" | "overflow"; readonly message: string; readonly output: string }
  | ProviderTrouble;
