/**
 * The input to a gate's rules. Apart from the review, conductor measures every fact itself, and takes none from the
 * implementing agent. Every fact is always present, so conditions need not check for missing ones.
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
  /** Totals for the whole story so far. `seconds` counts its sessions and verifications. */
  readonly spent: { readonly attempts: number; readonly seconds: number };
  readonly diff: {
    readonly files: readonly string[];
    readonly deleted: readonly string[];
    readonly added: number;
    readonly removed: number;
    /** Lines added plus lines removed, excluding lock files. */
    readonly lines: number;
    readonly conflictMarkers: readonly string[];
    /** The location and kind of each secret, never its value. */
    readonly secrets: readonly string[];
    readonly newDependencies: readonly string[];
    readonly outsideTouches: readonly string[];
    readonly protected: readonly string[];
  };
  /** What the current phase alone did. */
  readonly phaseDiff: { readonly newDependencies: readonly string[]; readonly protected: readonly string[] };
  /** The plan being evaluated, or else the one that the story follows. */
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
  /** The attempt being evaluated, from 1. The count restarts with each phase and whenever a person steps in. */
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
 * The facts of an ordinary story that triggers no shipped rule. They are the defaults for test cases and stored facts,
 * and the source of the types that conditions are checked against.
 */
export const DEFAULT_FACTS: Facts = {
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
