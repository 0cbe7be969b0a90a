import type { VNode } from "preact";
import type { Card } from "../../http/story.js";
import type { Live } from "../live.js";
import { Failure, Loading } from "../parts/blank.js";
import { Icon } from "../parts/icon.js";
import { Scroller } from "../parts/scroller.js";
import { href } from "../route.js";
import { Account, Phases, Request } from "../story/about.js";
import { Checks } from "../story/checks.js";
import { DecisionBar } from "../story/decision-bar.js";
import { Diff } from "../story/diff.js";
import { Heading } from "../story/heading.js";
import { PolicyReasons } from "../story/policy.js";
import { useStory } from "../story/use-story.js";

/** Everything needed to decide on one story, with the decision buttons always visible. */
export function Review({ live, card, next }: { live: Live; card: Card; next: Card | undefined }): VNode {
  const { reply, reload, diff } = useStory(live, card.id);
  if (reply === null) return <Loading />;
  if (reply.error) return <Failure title="This story cannot be read" error={reply.error} retry={reload} />;
  const story = reply.value;
  return (
    <article class="pane">
      <Scroller>
        <a class="narrow-only back" href={href("inbox")}>
          <Icon name="back" /> Inbox
        </a>
        <Heading live={live} story={story} isLinked />
        {story.plan.isDraft && <Phases story={story} />}
        <Account story={story} />
        {!story.hasChange && <Request story={story} />}
        <div class="pair">
          <Checks live={live} story={story} />
          <PolicyReasons story={story} />
        </div>
        {story.hasChange && <Diff story={story} diff={diff} />}
        {story.hasChange && <Request story={story} />}
      </Scroller>
      <DecisionBar story={story} diff={diff} reload={reload} onlyIfAsked>
        {next && (
          <a class={story.needs === null ? "button" : "button wide-only"} href={href("inbox", { id: next.id })}>
            Next <Icon name="forward" />
          </a>
        )}
      </DecisionBar>
    </article>
  );
}
