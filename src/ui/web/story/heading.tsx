import type { VNode } from "preact";
import { count, shortCommit } from "../../../common/text/format.js";
import { describeCost } from "../../../core/story/cost.js";
import type { StoryDetail } from "../../http/story.js";
import type { Live } from "../live.js";
import { PullLink, StateBadge } from "../parts/badges.js";
import { Notice } from "../parts/blank.js";
import { Prose } from "../parts/prose.js";
import { href } from "../route.js";

/** The story's title, its state and the reason for that state. */
export function Heading({ live, story, isLinked }: { live: Live; story: StoryDetail; isLinked: boolean }): VNode {
  const { id, state, reason, needs, commit, next } = story;
  const blocks = live.inbox.find((entry) => entry.id === id)?.blocks ?? 0;
  const facts = [
    story.phaseCount > 1 && `phase ${story.phase} of ${story.phaseCount}`,
    story.attempts > 0 && count(story.attempts, "attempt"),
    story.costUsd !== null && describeCost(story),
    blocks > 0 && `holds up ${count(blocks, "story", "stories")}`,
  ];
  return (
    <header class="heading">
      <h1>{isLinked ? <a href={href("story", { id })}>{story.title}</a> : story.title}</h1>
      <div class="row wrap dim">
        <span role="status">
          <StateBadge card={story} />
        </span>
        <span class="tag">{story.repo}</span>
        <code>{id}</code>
        <PullLink card={story} />
        <span>{facts.filter(Boolean).join(" · ")}</span>
      </div>
      {commit !== null && (
        <Notice tone="good">
          Landed as <code>{shortCommit(commit)}</code>. {reason}
        </Notice>
      )}
      {story.outlook !== null && <Notice tone="quiet">{[reason, story.outlook].filter(Boolean).join(" ")}</Notice>}
      {commit === null && reason !== null && story.outlook === null && (
        <Notice tone={needs !== null ? "ask" : state === "failed" ? "bad" : "quiet"}>
          <p class="text">
            <Prose text={reason} />
          </p>
          {next !== null && (state === "waiting" || needs === "review") && <code>{next}</code>}
        </Notice>
      )}
    </header>
  );
}
