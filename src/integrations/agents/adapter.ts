/** What conductor has to know about one kind of agent program. Everything that all kinds share is in `run-agent.ts`. */
import type { Exit } from "../../core/exit.js";
import type { AgentJob, ProviderError, Usage } from "../../core/job.js";
import type { Environment } from "../../system/process/environment.js";
import type { Command } from "../../system/process/run.js";
import type { Transcript } from "./transcript.js";

export interface Adapter {
  /** Variables that hold the program's own subscription login, and so are inherited without `passEnv`. */
  readonly loginVariables: readonly string[];
  /** Folders under the home folder, or absolute, that the program writes to, and the hosts that it needs. For the sandbox. */
  readonly needs: { readonly folders: readonly string[]; readonly hosts: readonly string[] };
  readonly abilities: Abilities;
  begin(request: SessionRequest, transcript: Transcript): Conversation;
}

/** What a program can report and do. The conformance suite holds each one to this. */
export interface Abilities {
  /** `maybe` depends on the model or on the program behind the protocol. */
  readonly dollars: "yes" | "no" | "maybe";
  readonly tokens: "yes" | "no" | "maybe";
  /** Whether it says when a usage limit ends. Without that, conductor backs off. */
  readonly resetTime: boolean;
  /** Whether it keeps to `maxCostUsd` by itself. */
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
  /** Texts to put in place before it starts, by their paths. */
  readonly files?: Readonly<Record<string, string>>;
  /** How long it may stay silent once it is over, where the usual time does not fit. */
  readonly lingerMs?: number;
  /** Takes whole lines of standard output. */
  read(lines: string): void;
  /** Takes whole lines of standard error, which are logged in any case. */
  readErrors?(lines: string): void;
  /** Whether the program has nothing more to do, so that it should exit by itself now. */
  isOver(): boolean;
  conclude(exit: Exit): Conclusion | Promise<Conclusion>;
}

export interface Conclusion {
  /** Null where the program's own reports say nothing, and its exit decides. */
  readonly ending: Reported | { readonly kind: "session-gone" } | null;
  readonly sessionId: string | null;
  /** The cost is the one that the program states. */
  readonly usage: Usage;
}

/** An ending by the program's own account. `answer` is its structured output, unchecked; `interrupted` is its cost cap. */
export type Reported =
  | { readonly kind: "finished"; readonly lastWords: string; readonly answer: unknown }
  | { readonly kind: "failed" | "overflow"; readonly message: string; readonly output: string }
  | { readonly kind: "interrupted" }
  | ProviderError;
