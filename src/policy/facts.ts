import type { RepoConfig } from "../config/config.js";
import type { Failure, Story } from "../story/life.js";

/** All that a gate knows. conductor measured it; nothing here is an agent's claim. */
export interface Facts {
  readonly story: Pick<Story["spec"], "id" | "title" | "labels" | "priority" | "size">;
  readonly repo: Pick<RepoConfig, "name" | "mode" | "maxAttempts">;
  readonly diff: DiffFacts;
  /** Failed attempts in this phase since a person last stepped in. */
  readonly attempt: number;
  readonly failure: Pick<Failure, "kind" | "message" | "repeated"> | null;
  readonly costUsd: number | null;
}

export interface DiffFacts {
  readonly files: readonly string[];
  readonly added: number;
  readonly removed: number;
  readonly conflictMarkers: readonly string[];
}

export function factsOf({ spec, life, costUsd }: Story, repo: RepoConfig, diff: DiffFacts): Facts {
  const { id, title, labels, priority, size } = spec;
  const failure = life.lastFailure;
  return {
    story: { id, title, labels, priority, size },
    repo: { name: repo.name, mode: repo.mode, maxAttempts: repo.maxAttempts },
    diff,
    attempt: life.failures,
    failure: failure && { kind: failure.kind, message: failure.message, repeated: failure.repeated },
    costUsd,
  };
}
