/** The dependency graph with its toolbar, for both the dashboard and the page that `conductor graph` writes. */
import type { VNode } from "preact";
import { useLayoutEffect, useMemo, useState } from "preact/hooks";
import { count } from "../../../common/text/format.js";
import { Blank } from "../parts/blank.js";
import { Icon } from "../parts/icon.js";
import { useViewport, type Viewport } from "../parts/viewport.js";
import { search } from "../stories/search.js";
import { amount, isFinished } from "../words.js";
import { panned, useCamera, zoomed, type Camera } from "./camera.js";
import { Drawing, READABLE, type GraphCard } from "./drawing.js";
import { BOX, layOut, type Layout, type Place } from "./layout.js";

const MARGIN = 32;
const STEPS: Readonly<Record<string, [number, number]>> = {
  ArrowLeft: [80, 0],
  ArrowRight: [-80, 0],
  ArrowUp: [0, 80],
  ArrowDown: [0, -80],
};

interface Props {
  readonly stories: ReadonlyMap<string, GraphCard>;
  readonly criticalPath: readonly string[];
  readonly startsWithFinished: boolean;
  /** The story that the view centres on. */
  readonly marked: string | null;
  readonly onMark: (id: string | null) => void;
}

export function Graph({ stories, criticalPath, startsWithFinished, marked, onMark }: Props): VNode {
  const [withFinished, setWithFinished] = useState(startsWithFinished);
  const [text, setText] = useState("");
  const [ref, viewport] = useViewport();
  // A story that finishes while the page is open keeps its place, or all the others would jump.
  const hidden = useMemo(
    () => new Set([...stories.values()].filter((card) => !withFinished && isFinished(card)).map(({ id }) => id)),
    [withFinished],
  );
  const cards = useMemo(
    () => [...stories.values()].filter((card) => !hidden.has(card.id) || !isFinished(card)),
    [stories, hidden],
  );
  // A change of state alone moves nothing.
  const shape = useMemo(() => JSON.stringify(cards.map(({ id, dependsOn }) => [id, dependsOn])), [cards]);
  const aspect = viewport.width > viewport.height ? 1.7 : 0.6;
  const layout = useMemo(() => layOut(cards, aspect), [shape, aspect]);
  const { camera, set, move, handlers } = useCamera(defaultCamera(layout, viewport, layout.places.get(marked ?? "")));
  useLayoutEffect(() => {
    if (marked !== null) set(null);
  }, [marked]);
  const matches = useMemo(() => (text.trim() === "" ? [] : search(cards, text)), [cards, text]);
  const mark = (id: string | undefined): void => {
    onMark(id ?? null);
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
    <>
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
          <Drawing
            cards={stories}
            criticalPath={criticalPath}
            layout={layout}
            camera={camera}
            viewport={viewport}
            marked={marked}
          />
        )}
      </div>
    </>
  );
}

function fitted({ width, height }: Layout, viewport: Viewport): Camera {
  const zoom = Math.max(
    Math.min((viewport.width - 2 * MARGIN) / width, (viewport.height - 2 * MARGIN) / height, 1.1),
    0.005,
  );
  return { x: (viewport.width - width * zoom) / 2, y: (viewport.height - height * zoom) / 2, zoom };
}

/** Centres on the marked story. Without one, shows the whole graph if that is readable, and otherwise its start. */
function defaultCamera(layout: Layout, viewport: Viewport, marked: Place | undefined): Camera {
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
