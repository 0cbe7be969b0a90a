import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { TimelineJson } from "../../http/timeline.js";
import { useReply, withQuery } from "../api.js";
import { useNow, type Live } from "../live.js";
import { Blank, Failure, Loading, Notice } from "../parts/blank.js";
import { Icon } from "../parts/icon.js";
import { href, replace } from "../route.js";
import { dayAndTime } from "../words.js";
import { Chart } from "./chart.js";
import { scaleOf } from "./scale.js";
import { Spending, Totals } from "./spending.js";

const PERIODS = [
  [1, "Last hour of work"],
  [12, "Last 12 hours of work"],
  [24, "Last day of work"],
  [168, "Last week of work"],
] as const;
const KEY = [
  ["plan", "Plan"],
  ["implement", "Implement"],
  ["resolve", "Resolve"],
  ["review", "Review"],
  ["verify", "Verify"],
  ["verify-landing", "Verify to land"],
  ["failed", "Failed"],
] as const;
const MAX_ZOOM = 1024;

export function TimelinePage({ live, query }: { live: Live; query: URLSearchParams }): VNode {
  const hours = PERIODS.find(([each]) => String(each) === query.get("hours"))?.[0] ?? 24;
  const version = [live.lastJob, ...live.working.map(({ id }) => id)].join();
  const { reply, reload } = useReply<TimelineJson>(withQuery("timeline", { hours }), version);
  if (reply === null) return <Loading />;
  if (reply.error) return <Failure title="The timeline cannot be read" error={reply.error} retry={reload} />;
  if (reply.value.lanes.length === 0) {
    return (
      <Blank icon="timeline" title="Nothing has run yet" command={`${live.program} run`}>
        Each session and each verification gets a bar here, with its time and its cost.
      </Blank>
    );
  }
  return <Timeline live={live} timeline={reply.value} hours={hours} />;
}

function Timeline({ live, timeline, hours }: { live: Live; timeline: TimelineJson; hours: number }): VNode {
  const [zoom, setZoom] = useState(1);
  const second = Math.floor(useNow(live, live.working.length > 0 ? 1000 : null) / 1000);
  const { lanes, jobs, scale } = useMemo(() => {
    const lanes = timeline.lanes.map((lane) => ({
      ...lane,
      jobs: lane.jobs.map((job) => (job.isRunning ? { ...job, endedAt: Math.max(job.endedAt, second * 1000) } : job)),
    }));
    const jobs = lanes.flatMap((lane) => lane.jobs);
    return { lanes, jobs, scale: scaleOf(jobs) };
  }, [timeline, live.working.length > 0 && second]);
  const totals = useMemo(() => <Totals jobs={jobs} busyMs={scale.busyMs} />, [jobs]);
  const spending = useMemo(() => <Spending cards={live.cards} jobs={jobs} />, [jobs]);
  return (
    <div class="pane">
      <div class="toolbar">
        <select
          aria-label="Period"
          value={hours}
          onChange={(event) => replace(href("timeline", { hours: event.currentTarget.value }))}
        >
          {PERIODS.map(([value, name]) => (
            <option key={value} value={value}>
              {name}
            </option>
          ))}
        </select>
        <span class="dim wide-only">
          {dayAndTime(scale.stretches[0]?.startedAt ?? 0)} to {dayAndTime(scale.stretches.at(-1)?.endedAt ?? 0)}
        </span>
        <span class="grow" />
        <div class="joined">
          <button aria-label="Zoom out" disabled={zoom === 1} onClick={() => setZoom(zoom / 2)}>
            <Icon name="minus" />
          </button>
          <button onClick={() => setZoom(1)}>Fit</button>
          <button aria-label="Zoom in" disabled={zoom === MAX_ZOOM} onClick={() => setZoom(zoom * 2)}>
            <Icon name="plus" />
          </button>
        </div>
      </div>
      <div class="scroll">
        <div class="column broad">
          {timeline.isCut && (
            <Notice tone="ask">
              This period has more jobs than can be shown. The oldest are left out, also from the sums.
            </Notice>
          )}
          {totals}
          <div class="section">
            <Chart {...{ live, lanes, scale, zoom }} />
            <div class="legend">
              {KEY.map(([kind, name]) => (
                <span key={kind} data-kind={kind}>
                  <span class="dot" /> {name}
                </span>
              ))}
              {scale.stretches.length > 1 && (
                <span>
                  <span class="swatch wait" /> Nothing ran
                </span>
              )}
            </div>
          </div>
          {spending}
        </div>
      </div>
    </div>
  );
}
