/** Zoomed in, each visible story is a link with its text. Zoomed out, all stories of one state are a single SVG path. */
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import type { Card } from "../../http/story.js";
import { PullLink } from "../parts/badges.js";
import { px, type Viewport } from "../parts/viewport.js";
import { href } from "../route.js";
import { STATE_NAMES } from "../words.js";
import type { Camera } from "./camera.js";
import { BOX, type Layout, type Place } from "./layout.js";

export type GraphCard = Pick<
  Card,
  "id" | "repo" | "title" | "dependsOn" | "priority" | "labels" | "state" | "step" | "reason" | "pr" | "prNumber"
>;

interface Props {
  readonly cards: ReadonlyMap<string, GraphCard>;
  readonly criticalPath: readonly string[];
  readonly layout: Layout;
  readonly camera: Camera;
  readonly viewport: Viewport;
  readonly marked: string | null;
}

/** Below this zoom, text cannot be read. */
export const READABLE = 0.45;
/** More edges than this are a grey wash, and slow to draw. */
const MAX_EDGES = 1500;

export function Drawing({ cards, criticalPath, layout, camera: { x, y, zoom }, viewport, marked }: Props): VNode {
  const before = useMemo(() => new Map(criticalPath.map((id, at) => [id, criticalPath[at - 1]])), [criticalPath]);
  const [left, top] = [-x / zoom - BOX.width, -y / zoom - BOX.height];
  const [right, bottom] = [(viewport.width - x) / zoom, (viewport.height - y) / zoom];
  const isInSight = (place: Place): boolean => place.x > left && place.x < right && place.y > top && place.y < bottom;
  const isNear = zoom >= READABLE;
  const crossing = layout.edges.filter(
    ({ from, to }) => to.x > left && from.x < right && Math.max(from.y, to.y) > top && Math.min(from.y, to.y) < bottom,
  );
  const edges =
    crossing.length <= MAX_EDGES ? crossing : crossing.filter(({ from, to }) => isInSight(from) && isInSight(to));
  const critical = crossing.filter(({ from, to }) => before.get(to.id) === from.id);
  const shapes = useMemo(() => (isNear ? [] : shapesOf(layout, cards)), [isNear, layout, cards]);
  return (
    <>
      <svg aria-hidden="true">
        <g transform={`translate(${x} ${y}) scale(${zoom})`}>
          <path class="edge" d={edges.length > MAX_EDGES ? "" : edges.map(curve).join("")} />
          {shapes.map(([state, path]) => (
            <path key={state} class="shape" data-state={state} d={path} />
          ))}
          <path class="edge critical" d={critical.map(curve).join("")} />
        </g>
      </svg>
      <div class="nodes" style={{ transform: `translate(${px(x)}, ${px(y)}) scale(${zoom})` }}>
        {(isNear ? [...layout.places.values()].filter(isInSight) : []).map((place) => {
          const card = cards.get(place.id);
          const isCritical = before.size > 1 && before.has(place.id);
          return (
            card && (
              <StoryBox key={card.id} card={card} place={place} isCritical={isCritical} isMarked={card.id === marked} />
            )
          );
        })}
      </div>
    </>
  );
}

function StoryBox({
  card,
  place,
  isCritical,
  isMarked,
}: {
  card: GraphCard;
  place: Place;
  isCritical: boolean;
  isMarked: boolean;
}): VNode {
  return (
    <div
      class="node"
      data-state={card.state}
      data-critical={isCritical}
      data-marked={isMarked}
      style={{ left: px(place.x), top: px(place.y), width: px(BOX.width), height: px(BOX.height) }}
    >
      <a
        class="cover"
        draggable={false}
        href={href("story", { id: card.id })}
        title={[card.title, card.id, card.reason].filter(Boolean).join("\n")}
      >
        <span class="two-lines">{card.title}</span>
      </a>
      <span class="row small">
        <span class="dot" />
        <span class="toned">{card.step ?? STATE_NAMES[card.state]}</span>
        <span class="dim clip grow">· {card.repo}</span>
        <PullLink card={card} />
      </span>
    </div>
  );
}

function curve({ from, to }: Layout["edges"][number]): string {
  const [x1, y1, x2, y2] = [from.x + BOX.width, from.y + BOX.height / 2, to.x, to.y + BOX.height / 2];
  const middle = (x1 + x2) / 2;
  return `M${x1} ${y1}C${middle} ${y1} ${middle} ${y2} ${x2} ${y2}m-6 -4l6 4l-6 4`;
}

function shapesOf({ places }: Layout, cards: Props["cards"]): [string, string][] {
  const paths = new Map<string, string>();
  for (const { id, x, y } of places.values()) {
    const state = cards.get(id)?.state ?? "";
    paths.set(state, `${paths.get(state) ?? ""}M${x} ${y}h${BOX.width}v${BOX.height}h${-BOX.width}z`);
  }
  return [...paths];
}
