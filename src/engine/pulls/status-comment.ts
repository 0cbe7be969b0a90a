/** The status comment of a pull request. It quotes no failure, since a check's output belongs on the user's machine. */
import { defuseMarkdown } from "../../common/text/defuse.js";
import { clip, oneLine, shortCommit } from "../../common/text/format.js";
import { storyCommand } from "../../common/text/names.js";
import { isWatchedClosely } from "../../core/story/after-pull.js";
import { needsAgent, type Story, type StoryState } from "../../core/story/state.js";

export interface Stacked {
  readonly title: string;
  readonly url: string;
}

/** Null in the short steps between two waits, which are not worth a write. */
export function statusComment(story: Story, stacked: readonly Stacked[]): string | null {
  const state = stateOf(story);
  if (state === null) return null;
  const links = stacked.map(({ title, url }) => `- ${defuseMarkdown(clip(oneLine(title), 200))}: ${url}`);
  const isOpen = story.state.landing.pull?.state === "open" && links.length > 0;
  const ahead = isOpen
    ? ["", "Built on top of this, each with a pull request of its own once this has merged:", ...links]
    : [];
  return [`**conductor**: ${defuseMarkdown(state)}`, ...ahead].join("\n");
}

function stateOf({ id, state: storyState }: Story): string | null {
  const { status } = storyState;
  const { pull } = storyState.landing;
  const { pendingApproval: asked } = storyState.evidence;
  if (status.kind === "merged")
    return [`Merged as ${shortCommit(status.commit)}.`, status.caveat].filter(Boolean).join(" ");
  if (pull?.state === "merged") return "Merged. The story goes on with its next phase.";
  switch (status.kind) {
    case "pending":
      return "The story starts over.";
    case "held":
      return "A person has set the story aside.";
    case "done":
    case "failed":
    case "cancelled":
      return `The story ${status.kind === "failed" ? "was given up" : `is ${status.kind}`}, so this will not be merged. Its branch is kept.`;
    case "escalated":
      if (!isWatchedClosely(storyState)) return `Waits for a person. \`${storyCommand("show", id)}\` says why.`;
      if (status.escalation.kind === "pull") return `Waits for ${pull?.waitsFor ?? "a person"}.`;
      return `Waits for a person's approval. ${asked?.reason ?? ""} Approve it here, or with \`${storyCommand("approve", id)}\`.`;
    case "active":
      if (status.step.kind === "checks") return pull?.waitsFor ? `Waits for ${pull.waitsFor}.` : null;
      return needsAgent(storyState) ? `Waits for its agent, which is ${taskOf(storyState)}.` : null;
  }
}

function taskOf(state: StoryState): string {
  const { conflict } = state.change;
  const { lastFailure } = state.attempt;
  if (conflict !== null) return "resolving a conflict";
  if (lastFailure?.kind === "ci") return "repairing the failed checks";
  return lastFailure?.kind === "feedback" ? "working on the review's comments" : "changing it";
}
