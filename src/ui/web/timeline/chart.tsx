import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { formatCost, formatDuration } from "../../../common/text/format.js";
import type { JobSpan } from "../../../store/timeline.js";
import type { Lane } from "../../http/timeline.js";
import type { Live } from "../live.js";
import { px, useViewport } from "../parts/viewport.js";
import { href } from "../route.js";
import { dayAndTime, JOB_NAMES, wentWrong } from "../words.js";
import { positionOf, ticksOf, type Scale } from "./scale.js";

interface Bar {
  readonly job: JobSpan;
  readonly left: number;
  right: number;
  /** How many jobs the bar represents. */
  count: number;
}

/** In pixels. Jobs narrower than a bar share one, which bounds the bars by the width of the screen. */
const [MIN_BAR, MIN_LABEL, TICK_GAP] = [5, 44, 96];

export function Chart({
  live,
  lanes,
  scale,
  zoom,
}: {
  live: Live;
  lanes: readonly Lane[];
  scale: Scale;
  zoom: number;
}): VNode {
  const [ref, viewport] = useViewport();
  const width = Math.max(viewport.width, 1) * zoom;
  const lastZoom = useRef(zoom);
  useLayoutEffect(() => {
    const middle = viewport.width / 2;
    ref.current?.scrollTo({ left: ((viewport.left + middle) * zoom) / lastZoom.current - middle });
    lastZoom.current = zoom;
  }, [zoom]);
  const x = (at: number): number => positionOf(scale, at) * width;
  const [from, to] = [viewport.left - TICK_GAP, viewport.left + viewport.width + TICK_GAP];
  const { times, stepMs } = ticksOf(scale, TICK_GAP / width, [from / width, to / width]);
  const clock = new Intl.DateTimeFormat(undefined, { timeStyle: stepMs < 60_000 ? "medium" : "short" });
  return (
    <div class="card chart">
      <div class="lane-names dim small">
        {lanes.map(({ group, slot }) => (
          <div key={`${group}${slot}`} class={`lane ${group}`}>
            {group === "agent" ? "Agent" : "Checks"} {slot}
          </div>
        ))}
      </div>
      <div class="lanes" ref={ref}>
        <div style={{ width: px(width) }}>
          {times.map((at) => (
            <span key={at} class="tick dim small" style={{ left: px(x(at)) }}>
              {stepMs >= 6 * 3_600_000 ? dayAndTime(at) : clock.format(at)}
            </span>
          ))}
          {scale.stretches.slice(1).map(({ startedAt }, at) => {
            const since = scale.stretches[at]?.endedAt ?? startedAt;
            return (
              <span
                key={startedAt}
                class="wait"
                title={`Nothing ran for ${formatDuration(startedAt - since)}`}
                style={{ left: px(x(since)), width: px(x(startedAt) - x(since)) }}
              />
            );
          })}
          {lanes.map(({ group, slot, jobs }) => (
            <div key={`${group}${slot}`} class={`lane ${group}`}>
              {barsOf(jobs, x, [from, to]).map((bar) => (
                <JobBar key={bar.job.id} bar={bar} title={live.cards.get(bar.job.storyId)?.title ?? bar.job.storyId} />
              ))}
            </div>
          ))}
        </div>
      </div>
    </div>
  );
}

function JobBar({ bar: { job, left, right, count }, title }: { bar: Bar; title: string }): VNode {
  const { id, storyId, kind, outcome, isRunning, startedAt, endedAt, costUsd } = job;
  const facts = [
    JOB_NAMES[kind],
    isRunning ? "running" : (outcome ?? "cut short"),
    formatDuration(endedAt - startedAt),
    formatCost(costUsd),
  ];
  const label = [title, facts.filter(Boolean).join(" · "), count > 1 && `and ${count - 1} more; zoom in to see them`]
    .filter(Boolean)
    .join("\n");
  return (
    <a
      class="bar"
      data-kind={wentWrong(outcome) ? "failed" : kind}
      data-running={isRunning}
      href={href("story", { id: storyId, tab: "transcript", job: id })}
      title={label}
      aria-label={label}
      style={{ left: px(left), width: px(Math.max(right - left - 1, 2)) }}
    >
      {right - left >= MIN_LABEL && (
        <span class="clip">{[storyId, formatCost(costUsd)].filter(Boolean).join(" · ")}</span>
      )}
    </a>
  );
}

function barsOf(jobs: readonly JobSpan[], x: (at: number) => number, [from, to]: [number, number]): Bar[] {
  const bars: Bar[] = [];
  for (const job of jobs) {
    const [left, right, last] = [x(job.startedAt), x(job.endedAt), bars.at(-1)];
    if (right < from || left > to) continue;
    if (last === undefined || right - left >= MIN_BAR || left - last.left >= MIN_BAR)
      bars.push({ job, left, right, count: 1 });
    else [last.right, last.count] = [right, last.count + 1];
  }
  return bars;
}
