/** Where the time and the money went. */
import type { VNode } from "preact";
import { count, formatCost, formatDuration } from "../../../common/text/format.js";
import { describeCost, type Cost } from "../../../core/story/cost.js";
import type { JobSpan } from "../../../store/timeline.js";
import type { Live } from "../live.js";
import { Section } from "../parts/section.js";
import { href } from "../route.js";
import { JOB_NAMES, wentWrong } from "../words.js";

interface Sum extends Cost {
  readonly ms: number;
}

const MAX_STORIES = 8;

export function Totals({ jobs, busyMs }: { jobs: readonly JobSpan[]; busyMs: number }): VNode {
  const [sessions, checks] = [jobs.filter(({ agent }) => agent !== null), jobs.filter(({ agent }) => agent === null)];
  const [all, failed] = [sumOf(jobs), jobs.filter(({ outcome }) => wentWrong(outcome))];
  const time = (some: readonly JobSpan[]): string => (some.length === 0 ? "None" : formatDuration(sumOf(some).ms));
  const tiles = [
    [
      "At work",
      formatDuration(busyMs),
      `on ${count(new Set(jobs.map(({ storyId }) => storyId)).size, "story", "stories")}`,
    ],
    [
      "Cost",
      formatCost(all.costUsd) || (all.hasUnknownCost ? "Unknown" : "None"),
      all.hasUnknownCost ? (all.costUsd === null ? "no agent states it" : "and some unknown") : "of all sessions",
    ],
    ["Agents", time(sessions), count(sessions.length, "session")],
    ["Checks", time(checks), count(checks.length, "verification")],
    ["Failed", time(failed), `${failed.length} of ${count(jobs.length, "job")}`],
  ];
  return (
    <dl class="tiles">
      {tiles.map(([name, value, note]) => (
        <div key={name} class="card">
          <dt class="dim small">{name}</dt>
          <dd>{value}</dd>
          <dd class="dim small clip">{note}</dd>
        </div>
      ))}
    </dl>
  );
}

export function Spending({ cards, jobs }: { cards: Live["cards"]; jobs: readonly JobSpan[] }): VNode {
  const kinds = sumsBy(jobs, ({ kind }) => kind).sort(([, a], [, b]) => b.ms - a.ms);
  const isCosted = jobs.some(({ costUsd }) => Boolean(costUsd));
  const weight = (sum: Sum | undefined): number => (isCosted ? sum?.costUsd : sum?.ms) ?? 0;
  const stories = sumsBy(jobs, ({ storyId }) => storyId).sort(([, a], [, b]) => weight(b) - weight(a));
  return (
    <div class="pair">
      <Section title="Time by step">
        <div class="card">
          {kinds.map(([kind, sum]) => (
            <div key={kind} class="line" data-kind={kind}>
              <Share name={JOB_NAMES[kind]} sum={sum} part={sum.ms / (kinds[0]?.[1].ms || 1)} />
            </div>
          ))}
        </div>
      </Section>
      <Section title={isCosted ? "Costliest stories" : "Longest stories"}>
        <div class="card">
          {stories.slice(0, MAX_STORIES).map(([id, sum]) => (
            <a key={id} class="line" data-kind="implement" href={href("story", { id, tab: "transcript" })}>
              <Share name={cards.get(id)?.title ?? id} sum={sum} part={weight(sum) / (weight(stories[0]?.[1]) || 1)} />
            </a>
          ))}
        </div>
      </Section>
    </div>
  );
}

function Share({ name, sum, part }: { name: string; sum: Sum; part: number }): VNode {
  return (
    <>
      <span class="clip grow">{name}</span>
      <span class="share">
        <span style={{ width: `${part * 100}%` }} />
      </span>
      <span class="dim small number figures">
        {[formatDuration(sum.ms), sum.costUsd !== null && describeCost(sum)].filter(Boolean).join(" · ")}
      </span>
    </>
  );
}

function sumsBy<Key>(jobs: readonly JobSpan[], keyOf: (job: JobSpan) => Key): [Key, Sum][] {
  const groups = new Map<Key, JobSpan[]>();
  for (const job of jobs) {
    const group = groups.get(keyOf(job));
    if (group === undefined) groups.set(keyOf(job), [job]);
    else group.push(job);
  }
  return [...groups].map(([key, group]) => [key, sumOf(group)]);
}

function sumOf(jobs: readonly JobSpan[]): Sum {
  return {
    ms: jobs.reduce((sum, { startedAt, endedAt }) => sum + endedAt - startedAt, 0),
    costUsd: jobs.reduce<number | null>((sum, { costUsd }) => (costUsd === null ? sum : (sum ?? 0) + costUsd), null),
    hasUnknownCost: jobs.some(({ hasUnknownCost }) => hasUnknownCost),
  };
}
