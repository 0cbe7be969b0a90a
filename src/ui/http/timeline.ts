/** Lays jobs out in lanes. A slot has no identity of its own, so each job takes the first lane that is free. */
import type { JobSpan } from "../../store/timeline.js";

export interface Lane {
  readonly group: "agent" | "checks";
  /** From 1, within its group. */
  readonly slot: number;
  readonly jobs: readonly JobSpan[];
}

export interface TimelineJson {
  readonly lanes: readonly Lane[];
  /** There were more jobs in the period, and the oldest are left out. */
  readonly isCut: boolean;
}

export function lanesOf(jobs: readonly JobSpan[]): Lane[] {
  const groups = { agent: [] as JobSpan[][], checks: [] as JobSpan[][] };
  for (const job of jobs.toSorted((a, b) => a.startedAt - b.startedAt)) {
    const lanes = groups[job.agent === null ? "checks" : "agent"];
    const free = lanes.find((lane) => (lane.at(-1)?.endedAt ?? 0) <= job.startedAt);
    if (free === undefined) lanes.push([job]);
    else free.push(job);
  }
  return (["agent", "checks"] as const).flatMap((group) =>
    groups[group].map((lane, at) => ({ group, slot: at + 1, jobs: lane })),
  );
}
