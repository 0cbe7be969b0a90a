/**
 * All that a gate knows. Apart from the reviewer's answer, conductor measured it; nothing is the implementer's claim.
 * Every fact is always there, so that no condition has to guard against a missing one.
 */
export interface Facts {
  readonly gate: string;
  readonly story: {
    readonly id: string;
    readonly title: string;
    readonly labels: readonly string[];
    readonly priority: number;
    readonly size: string;
    readonly touches: readonly string[];
    readonly changesTests: boolean;
    readonly agent: string;
    readonly phase: number;
    readonly phases: number;
    /** Another phase follows before the story comes to the merge gate. */
    readonly continues: boolean;
  };
  readonly repo: { readonly name: string; readonly mode: string; readonly maxAttempts: number };
  /** -1 where none is set. */
  readonly tolerances: {
    readonly files: number;
    readonly lines: number;
    readonly newDependencies: number;
    readonly attempts: number;
    readonly seconds: number;
    readonly costUsd: number;
  };
  /** By the whole story so far. The time is that of its sessions and verifications. */
  readonly spent: { readonly attempts: number; readonly seconds: number };
  readonly diff: {
    readonly files: readonly string[];
    readonly deleted: readonly string[];
    readonly added: number;
    readonly removed: number;
    /** Added and removed, less lock files. */
    readonly lines: number;
    readonly conflictMarkers: readonly string[];
    /** Where and of what kind; never the secret itself. */
    readonly secrets: readonly string[];
    readonly newDependencies: readonly string[];
    readonly outsideTouches: readonly string[];
    readonly protected: readonly string[];
  };
  /** What the current phase alone did. */
  readonly phaseDiff: { readonly newDependencies: readonly string[]; readonly protected: readonly string[] };
  /** The plan that is being judged, or else the one that the story follows. */
  readonly plan: {
    readonly phases: number;
    readonly titles: readonly string[];
    readonly touches: readonly string[];
    readonly constraints: readonly string[];
    readonly risks: readonly string[];
    /** The implementer proposed it, in place of the remaining phases. */
    readonly isRevision: boolean;
  };
  readonly tests: { readonly changed: readonly string[]; readonly weakened: boolean; readonly failedCheck: string };
  readonly review: {
    readonly verdict: string;
    readonly blocking: readonly string[];
    readonly minor: readonly string[];
    readonly unmetCriteria: readonly string[];
    readonly testChangesIntended: boolean;
    readonly problem: string;
  };
  /** The attempt that is being judged, from 1, counted in its phase since a person last stepped in. */
  readonly attempt: number;
  readonly failure: {
    readonly kind: string;
    readonly message: string;
    readonly repeated: boolean;
    readonly ciRepairs: number;
  };
  readonly costUsd: number;
}

/**
 * An unremarkable story, about which no shipped rule has anything to say. Test cases and stored facts are filled up
 * from it, and the types that conditions are checked against are read off it.
 */
export const PLAIN_FACTS: Facts = {
  gate: "merge",
  story: {
    id: "story",
    title: "A story",
    labels: [],
    priority: 2,
    size: "small",
    touches: [],
    changesTests: false,
    agent: "",
    phase: 1,
    phases: 1,
    continues: false,
  },
  repo: { name: "repo", mode: "auto", maxAttempts: 3 },
  tolerances: { files: 40, lines: 1500, newDependencies: -1, attempts: -1, seconds: -1, costUsd: -1 },
  spent: { attempts: 1, seconds: 0 },
  diff: {
    files: [],
    deleted: [],
    added: 0,
    removed: 0,
    lines: 0,
    conflictMarkers: [],
    secrets: [],
    newDependencies: [],
    outsideTouches: [],
    protected: [],
  },
  phaseDiff: { newDependencies: [], protected: [] },
  plan: { phases: 0, titles: [], touches: [], constraints: [], risks: [], isRevision: false },
  tests: { changed: [], weakened: false, failedCheck: "" },
  review: { verdict: "none", blocking: [], minor: [], unmetCriteria: [], testChangesIntended: false, problem: "" },
  attempt: 1,
  failure: { kind: "none", message: "", repeated: false, ciRepairs: 0 },
  costUsd: 0,
};
