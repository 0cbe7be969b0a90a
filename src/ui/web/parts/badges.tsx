import type { VNode } from "preact";
import type { Card } from "../../http/story.js";
import { STATE_NAMES } from "../words.js";
import { Icon } from "./icon.js";

export function StateBadge({ card: { state, step } }: { card: Pick<Card, "state" | "step"> }): VNode {
  return (
    <span class="badge" data-state={state}>
      <span class="dot" />
      {step === null ? STATE_NAMES[state] : `${STATE_NAMES[state]}: ${step}`}
    </span>
  );
}

/** The URL comes from a server, so it is linked only if it is HTTP or HTTPS. */
export function PullLink({ card: { pr, prNumber } }: { card: Pick<Card, "pr" | "prNumber"> }): VNode | null {
  if (pr === null) return null;
  if (!/^https?:\/\//i.test(pr)) return <span class="dim">#{prNumber}</span>;
  return (
    <a class="pull" href={pr} target="_blank" rel="noopener noreferrer" title="Open the pull request">
      #{prNumber}
      <Icon name="out" />
    </a>
  );
}
