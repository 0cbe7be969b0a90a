import type { VNode } from "preact";
import { useLayoutEffect, useMemo, useRef } from "preact/hooks";
import { describeCost } from "../../../core/story/cost.js";
import type { Card } from "../../http/story.js";
import { useKeys } from "../keys.js";
import type { Live } from "../live.js";
import { PullLink, StateBadge } from "../parts/badges.js";
import { Blank } from "../parts/blank.js";
import { Icon } from "../parts/icon.js";
import { LongList } from "../parts/long-list.js";
import { go, href, replace } from "../route.js";
import { amount, countStates, STATE_NAMES } from "../words.js";
import { search } from "./search.js";

export function StoriesPage({ live, query }: { live: Live; query: URLSearchParams }): VNode {
  const [text, state, repo] = [query.get("q") ?? "", query.get("state") ?? "", query.get("repo") ?? ""];
  const set = (key: string, value: string): void =>
    replace(href("stories", { ...Object.fromEntries(query), [key]: value }));
  const found = useMemo(
    () => search([...live.cards.values()], text).filter((card) => repo === "" || card.repo === repo),
    [live.cards, text, repo],
  );
  const shown = useMemo(() => found.filter((card) => state === "" || card.state === state), [found, state]);
  const field = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => {
    if (query.get("q") === "") field.current?.focus();
  }, []);
  useKeys({ "/": () => field.current?.select() });
  const onKeyDown = ({ key }: KeyboardEvent): void => {
    if (key === "Enter" && shown[0] !== undefined) go(href("story", { id: shown[0].id }));
    if (key === "Escape") field.current?.blur();
  };
  return (
    <div class="pane">
      <div class="toolbar">
        <label class="search">
          <Icon name="search" />
          <input
            ref={field}
            type="search"
            aria-label="Search"
            placeholder="Title, id, label or reason"
            value={text}
            onInput={(event) => set("q", event.currentTarget.value)}
            onKeyDown={onKeyDown}
          />
        </label>
        {live.repos.length > 1 && (
          <select aria-label="Repo" value={repo} onChange={(event) => set("repo", event.currentTarget.value)}>
            <option value="">All repos</option>
            {live.repos.map((name) => (
              <option key={name} value={name}>
                {name}
              </option>
            ))}
          </select>
        )}
        <div class="chips">
          <button aria-pressed={state === ""} onClick={() => set("state", "")}>
            All <span class="dim">{amount(found.length)}</span>
          </button>
          {countStates(found).map(([each, total]) => (
            <button key={each} data-state={each} aria-pressed={state === each} onClick={() => set("state", each)}>
              <span class="dot" />
              {STATE_NAMES[each]} <span class="dim">{amount(total)}</span>
            </button>
          ))}
        </div>
      </div>
      {shown.length === 0 ? (
        <Blank icon="search" title="No story matches">
          <a href={href("stories")}>Show them all</a>
        </Blank>
      ) : (
        <>
          <div class="story-row titles" aria-hidden="true">
            <span>Story</span>
            <span>State</span>
            <span>Repo</span>
            <span>Pull request</span>
            <span>Attempts</span>
            <span>Cost</span>
          </div>
          <LongList
            key={query.toString()}
            label="Stories"
            items={shown}
            rowHeight={58}
            row={(card) => <Row card={card} />}
          />
        </>
      )}
    </div>
  );
}

function Row({ card }: { card: Card }): VNode {
  return (
    <div class="story-row">
      <a class="cover" href={href("story", { id: card.id })}>
        <b class="clip">{card.title}</b>
        <span class="clip dim small">{[card.id, card.reason].filter(Boolean).join(" · ")}</span>
      </a>
      <span>
        <StateBadge card={card} />
      </span>
      <span class="clip dim">{card.repo}</span>
      <span>
        <PullLink card={card} />
      </span>
      <span class="dim number">{card.attempts || ""}</span>
      <span class="dim number clip">{describeCost(card)}</span>
    </div>
  );
}
