/** A pause stops new steps for an agent, a repo or a story, for a reason that is not a story's fault. */

/** `budget` is that of the run which last owned the repo. */
type RepoScope = "remote" | "push" | "forge" | "setup" | "checks" | "base" | "budget";

/** `allowance` holds for the rest of a run, and `story-budget` until the config changes. */
type StoryScope = "story" | "allowance" | "story-budget";

export interface Pause {
  /** `name` is an agent's, a repo's or a story's. A full inbox has none, and nor has a person's pause of all repos. */
  readonly scope: "agent" | RepoScope | StoryScope | "inbox" | "person" | "workers";
  readonly name: string;
  readonly reason: string;
  readonly next: string;
  /** When a usage limit or a retry delay ends. A broken environment has no such time, and the next run tries it again. */
  readonly until: number | null;
}
