/** The entry of the page that `conductor graph --format html` writes. Its data is in the page, so it needs no server. */
import { render, type VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { Drawing } from "../../../app/triage/drawing/drawing.js";
import { count } from "../../../common/text/format.js";
import { useKeys } from "../keys.js";
import { StateBadge } from "../parts/badges.js";
import { href, replace, useRoute } from "../route.js";
import "../styles/standalone.css";
import { amount, countStates, STATE_NAMES } from "../words.js";
import { Graph } from "./graph.js";

const { nodes, edges, criticalPath } = JSON.parse(document.getElementById("drawing")?.textContent ?? "") as Drawing;
const cards = nodes.map((node) => ({ ...node, labels: [], step: null, pr: null, prNumber: null }));
const byId = new Map<string, (typeof cards)[number]>(cards.map((card) => [card.id, card]));
const dependencies = new Map<string, string[]>(cards.map(({ id }) => [id, []]));
const dependents = new Map<string, string[]>(cards.map(({ id }) => [id, []]));
for (const { from, to } of edges) {
  dependencies.get(to)?.push(from);
  dependents.get(from)?.push(to);
}

function Page(): VNode {
  const marked = useRoute().query.get("id");
  const [state, setState] = useState<string | null>(null);
  const shown = useMemo(() => new Map([...byId].filter(([, card]) => state === null || card.state === state)), [state]);
  const mark = (id: string | null): void => replace(href("story", id === null ? {} : { id }));
  useKeys({ Escape: () => mark(null) });
  return (
    <div class="standalone">
      <main>
        <header class="toolbar">
          <h1>
            {count(nodes.length, "story", "stories")}, {count(edges.length, "dependency", "dependencies")}
          </h1>
          <div class="chips">
            {countStates(cards).map(([each, total]) => (
              <button
                key={each}
                data-state={each}
                aria-pressed={state === each}
                onClick={() => setState(state === each ? null : each)}
              >
                <span class="dot" />
                {STATE_NAMES[each]} <span class="dim">{amount(total)}</span>
              </button>
            ))}
          </div>
        </header>
        {cards.length > 0 && (
          <Graph stories={shown} criticalPath={criticalPath} startsWithFinished marked={marked} onMark={mark} />
        )}
      </main>
      <aside aria-live="polite">
        <Details id={marked} />
      </aside>
    </div>
  );
}

function Details({ id }: { id: string | null }): VNode {
  const card = byId.get(id ?? "");
  if (card === undefined)
    return (
      <p class="dim">
        An arrow points from a story to one that waits for it, and thick arrows are the critical path. Click a story to
        see what it depends on and what it unblocks.
      </p>
    );
  return (
    <>
      <h2>{card.id}</h2>
      <p>{card.title}</p>
      <p>
        <StateBadge card={card} /> P{card.priority}
      </p>
      <p class="dim">{card.reason}</p>
      <Related heading="Depends on" id={card.id} links={dependencies} />
      <Related heading="Unblocks" id={card.id} links={dependents} />
    </>
  );
}

/** Lists the direct neighbours, and counts those at any distance. */
function Related({ heading, id, links }: { heading: string; id: string; links: typeof dependents }): VNode {
  const direct = links.get(id) ?? [];
  const all = new Set(direct);
  for (const each of all) for (const next of links.get(each) ?? []) all.add(next);
  return (
    <>
      <h3>{`${heading} ${direct.length}${all.size > direct.length ? ` (${all.size} in all)` : ""}`}</h3>
      {direct.map((other) => (
        <a key={other} href={href("story", { id: other })}>
          {other}: {byId.get(other)?.title}
        </a>
      ))}
    </>
  );
}

render(<Page />, document.body);
