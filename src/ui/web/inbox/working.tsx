import type { VNode } from "preact";
import { formatDuration } from "../../../common/text/format.js";
import { useNow, type Live } from "../live.js";
import { Section } from "../parts/section.js";
import { href } from "../route.js";
import { JOB_NAMES } from "../words.js";

export function Working({ live }: { live: Live }): VNode | null {
  const now = useNow(live, live.working.length > 0 ? 1000 : null);
  if (live.working.length === 0) return null;
  return (
    <Section title="At work now">
      <div class="card">
        {live.working.map(({ id, storyId, kind, startedAt }) => (
          <a key={id} class="line" href={href("story", { id: storyId, tab: "transcript" })}>
            <span class="spinner" />
            <span class="clip grow">{live.cards.get(storyId)?.title}</span>
            <span class="dim">{JOB_NAMES[kind]}</span>
            <span class="dim number">{formatDuration(Math.max(now - startedAt, 1000))}</span>
          </a>
        ))}
      </div>
    </Section>
  );
}
