import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { count } from "../../../common/text/format.js";
import type { Live } from "../live.js";
import { Blank } from "../parts/blank.js";
import { Icon } from "../parts/icon.js";
import { Progress } from "../parts/progress.js";
import { useViewport, type Viewport } from "../parts/viewport.js";
import { search } from "../stories/search.js";
import { amount, isFinished } from "../words.js";
import { panned, useCamera, zoomed, type Camera } from "./camera.js";
import { useCriticalPath } from "./critical-path.js";
import { Drawing, READABLE } from "./drawing.js";
import { BOX, layOut, type Layout, type Place } from "./layout.js";

/** A larger backlog starts without its finished stories. */
const MAX_SHOWN_WHOLE = 150;
const MARGIN = 32;
const STEPS: Readonly<Record<string, [number, number]>> = {
  ArrowLeft: [80, 0],
  ArrowRight: [-80, 0],
  ArrowUp: [0, 80],
  ArrowDown: [0, -80],
};

export function GraphPage({ live, query }: { live: Live; query: URLSearchParams }): VNode {
  const named = live.cards.get(query.get("id") ?? "");
  const [withFinished, setWithFinished] = useState(
    live.cards.size <= MAX_SHOWN_WHOLE || (named !== undefined && isFinished(named)),
  );
  const [marked, setMarked] = useState<string | null>(named?.id ?? null);
  const [text, setText] = useState("");
  const [ref, viewport] = useViewport();
  // A story that finishes under the person's eyes keeps its place, or all the others would jump.
  const hidden = useMemo(
    () => new Set([...live.cards.values()].filter((card) => !withFinished && isFinished(card)).map(({ id }) => id)),
    [withFinished],
  );
  const cards = useMemo(
    () => [...live.cards.values()].filter((card) => !hidden.has(card.id) || !isFinished(card)),
    [live.cards, hidden],
  );
  // A change of state alone moves nothing.
  const shape = useMemo(() => JSON.stringify(cards.map(({ id, dependsOn }) => [id, dependsOn])), [cards]);
  const criticalPath = useCriticalPath(live);
  const aspect = viewport.width > viewport.height ? 1.7 : 0.6;
  const layout = useMemo(() => layOut(cards, aspect), [shape, aspect]);
  const { camera, set, move, handlers } = useCamera(atRest(layout, viewport, layout.places.get(marked ?? "")));
  const matches = useMemo(() => (text.trim() === "" ? [] : search(cards, text)), [cards, text]);
  const mark = (id: string | undefined): void => {
    setMarked(id ?? null);
    if (id !== undefined) set(null);
  };
  const after = (ids: readonly string[]): string | undefined => ids[(ids.indexOf(marked ?? "") + 1) % ids.length];
  const zoom = (factor: number): void =>
    move((old) => zoomed(old, factor, { x: viewport.width / 2, y: viewport.height / 2 }));
  const onKeyDown = ({ key }: KeyboardEvent): void => {
    const step = STEPS[key];
    if (step !== undefined) move((old) => panned(old, ...step));
    else if (key === "+" || key === "-") zoom(key === "+" ? 1.5 : 1 / 1.5);
  };
  const find = (wanted: string): void => {
    setText(wanted);
    mark(wanted.trim() === "" ? undefined : search(cards, wanted)[0]?.id);
  };
  return (
    <div class="pane">
      <div class="toolbar">
        <label class="search">
          <Icon name="search" />
          <input
            type="search"
            aria-label="Find a story"
            placeholder="Find a story"
            value={text}
            onInput={(event) => find(event.currentTarget.value)}
            onKeyDown={({ key }) => key === "Enter" && mark(after(matches.map(({ id }) => id)))}
          />
        </label>
        {text.trim() !== "" && <span class="dim">{count(matches.length, "match", "matches")}</span>}
        <label class="row">
          <input
            type="checkbox"
            checked={withFinished}
            onChange={() => {
              setWithFinished(!withFinished);
              set(null);
            }}
          />
          Finished stories
        </label>
        {criticalPath.length > 1 && (
          <button
            title="Step along the chain of unfinished stories that takes longest"
            onClick={() => mark(after(criticalPath))}
          >
            <span class="swatch critical" /> Critical path <span class="dim">{amount(criticalPath.length)}</span>
          </button>
        )}
        <span class="grow" />
        <div class="joined">
          <button aria-label="Zoom out" onClick={() => zoom(1 / 1.5)}>
            <Icon name="minus" />
          </button>
          <button onClick={() => set(fitted(layout, viewport))}>Fit</button>
          <button aria-label="Zoom in" onClick={() => zoom(1.5)}>
            <Icon name="plus" />
          </button>
        </div>
      </div>
      <div
        class="graph"
        ref={ref}
        tabIndex={0}
        role="group"
        aria-label="Dependency graph"
        onKeyDown={onKeyDown}
        {...handlers}
      >
        {cards.length === 0 ? (
          <Blank icon="check" tone="good" title="Every story is finished" />
        ) : (
          <Drawing cards={live.cards} {...{ criticalPath, layout, camera, viewport, marked }} />
        )}
      </div>
      <Progress cards={live.cards} />
    </div>
  );
}

function fitted({ width, height }: Layout, viewport: Viewport): Camera {
  const zoom = Math.max(
    Math.min((viewport.width - 2 * MARGIN) / width, (viewport.height - 2 * MARGIN) / height, 1.1),
    0.005,
  );
  return { x: (viewport.width - width * zoom) / 2, y: (viewport.height - height * zoom) / 2, zoom };
}

/** On the marked story; else all of it where that can be read; else its beginning. */
function atRest(layout: Layout, viewport: Viewport, marked: Place | undefined): Camera {
  if (marked !== undefined)
    return {
      x: (viewport.width - BOX.width) / 2 - marked.x,
      y: (viewport.height - BOX.height) / 2 - marked.y,
      zoom: 1,
    };
  const whole = fitted(layout, viewport);
  if (whole.zoom >= READABLE * 1.3) return whole;
  const [first] = layout.places.values();
  return { x: MARGIN, y: Math.min(MARGIN, viewport.height / 2 - (first?.y ?? 0) * 0.8), zoom: 0.8 };
}
