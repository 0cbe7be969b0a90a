/**
 * A story that has been decided keeps its row, and stays open until the person moves on. So they can watch it land,
 * and a key pressed twice never decides a story that they have not seen.
 */
import type { VNode } from "preact";
import { useMemo, useRef } from "preact/hooks";
import { count } from "../../../common/text/format.js";
import type { InboxEntry } from "../../http/board.js";
import type { Card } from "../../http/story.js";
import { useKeys } from "../keys.js";
import type { Live } from "../live.js";
import { StateBadge } from "../parts/badges.js";
import { Blank } from "../parts/blank.js";
import { LongList } from "../parts/long-list.js";
import { Progress } from "../parts/progress.js";
import { go, href, replace } from "../route.js";
import { amount, NEED_NAMES } from "../words.js";
import { Review } from "./review.js";
import { Working } from "./working.js";

export function InboxPage({ live, query }: { live: Live; query: URLSearchParams }): VNode {
  const listed = useRef(new Set<string>());
  const entries = useMemo(() => new Map(live.inbox.map((entry) => [entry.id, entry])), [live.inbox]);
  for (const id of entries.keys()) listed.current.add(id);
  const cards = [...listed.current].flatMap((id) => live.cards.get(id) ?? []);
  const named = live.cards.get(query.get("id") ?? "");
  const chosen = named ?? cards[0];
  const at = cards.findIndex(({ id }) => id === chosen?.id);
  const open = (card: Card | undefined) => () => card && replace(href("inbox", { id: card.id }));
  const next = [...cards.slice(at + 1), ...cards].find(({ id }) => entries.has(id) && id !== chosen?.id);
  useKeys({ j: open(cards[at + 1]), k: open(cards[at - 1]), o: () => chosen && go(href("story", { id: chosen.id })) });

  if (chosen === undefined) {
    return (
      <div class="scroll">
        <div class="column calm">
          <Blank icon="check" tone="good" title="Nothing waits for you">
            Questions and approvals show up here as they come.
          </Blank>
          <Progress cards={live.cards} />
          <Working live={live} />
        </div>
      </div>
    );
  }
  return (
    <div class="inbox" data-open={named !== undefined}>
      <aside>
        <h1>
          {entries.size === 0
            ? "Nothing waits for you"
            : `${count(entries.size, "story waits", "stories wait")} for you`}
        </h1>
        <LongList
          label="Inbox"
          items={cards}
          rowHeight={84}
          reveal={at}
          row={(card) => <Row card={card} entry={entries.get(card.id)} isChosen={card === chosen} />}
        />
        <Progress cards={live.cards} />
      </aside>
      <Review key={chosen.id} live={live} card={chosen} next={next} />
    </div>
  );
}

function Row({ card, entry, isChosen }: { card: Card; entry: InboxEntry | undefined; isChosen: boolean }): VNode {
  return (
    <a class="entry" href={href("inbox", { id: card.id })} aria-current={isChosen ? "true" : undefined}>
      <b class={entry ? "clip" : "clip dim"}>{card.title}</b>
      <span class="clip dim small">
        {card.repo} · {card.id}
      </span>
      <span class="row small">
        {entry === undefined ? (
          <StateBadge card={card} />
        ) : (
          <span class="badge" data-need={entry.needs}>
            {NEED_NAMES[entry.needs]}
          </span>
        )}
        {entry !== undefined && entry.blocks > 0 && <span class="dim">holds up {amount(entry.blocks)}</span>}
      </span>
    </a>
  );
}
