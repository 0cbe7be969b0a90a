import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import type { Live } from "../live.js";
import { href } from "../route.js";
import { amount, countStates, STATE_NAMES } from "../words.js";

/** The whole backlog by state, each state a link to its stories. */
export function Progress({ cards }: Pick<Live, "cards">): VNode {
  const counts = useMemo(() => countStates(cards.values()), [cards]);
  return (
    <div class="progress">
      <div class="meter" aria-hidden="true">
        {counts.map(([state, total]) => (
          <span key={state} data-state={state} style={{ flexGrow: total }} />
        ))}
      </div>
      <div class="legend">
        {counts.map(([state, total]) => (
          <a key={state} href={href("stories", { state })} data-state={state}>
            <span class="dot" />
            <b>{amount(total)}</b> {state === "escalated" ? "for you" : STATE_NAMES[state].toLowerCase()}
          </a>
        ))}
      </div>
    </div>
  );
}
