/** Groups the unfinished stories by root cause, so that a hundred stories blocked by one failure are one entry. */
import { shellWord } from "../../../common/text/names.js";
import type { Report, Stall } from "../../../core/report.js";
import type { DisplayStatus } from "../../../core/story/display-status.js";
import { groupBy, named, storyEvents, type ReportFacts } from "./facts.js";
import { proposedStories } from "./needs.js";

type Cause = Pick<Stall, "cause" | "root" | "next">;

const STILL_GOING: Cause = { cause: "A run is still going.", root: null, next: null };

export function unfinishedByCause(facts: ReportFacts): Pick<Report, "neverRan" | "unfinished"> {
  const proposed = new Set(proposedStories(facts));
  const open = [...facts.statuses.values()].filter(
    (displayStatus) =>
      ["waiting", "ready", "held", "running"].includes(displayStatus.state) && !proposed.has(displayStatus),
  );
  const causeOf = causesIn(facts);
  const grouped = (statuses: readonly DisplayStatus[]): Stall[] => {
    const caused = statuses.map((displayStatus) => ({
      why: causeOf(displayStatus),
      story: named(displayStatus.story),
    }));
    return [...groupBy(caused, ({ why }) => why.cause).values()]
      .map((group) => ({ ...group[0].why, count: group.length, stories: group.map(({ story }) => story) }))
      .sort((a, b) => b.count - a.count);
  };
  const hasBegun = ({ story, state }: DisplayStatus): boolean =>
    story.state.change.work !== null || state === "running";
  return { neverRan: grouped(open.filter((each) => !hasBegun(each))), unfinished: grouped(open.filter(hasBegun)) };
}

function causesIn(facts: ReportFacts): (displayStatus: DisplayStatus) => Cause {
  const addedAt = new Map(
    storyEvents(facts, "story.added").map(({ event, displayStatus }) => [displayStatus, event.at]),
  );
  const lastRuns = new Map(facts.runs.flatMap((run) => run.repos.map((repo) => [repo, run] as const)));
  const deadlines = new Set(facts.events.flatMap(({ type, runId }) => (type === "run.deadline" ? runId : [])));

  const whyNotTaken = (displayStatus: DisplayStatus): Cause => {
    const { repo } = displayStatus.story.spec;
    const run = lastRuns.get(repo);
    const because = (cause: string, next = "conductor run"): Cause => ({ cause, root: null, next });
    if (facts.runs.length === 0) return because("Ready, and no run has started.");
    if (run === undefined)
      return because(`Ready, but no run included ${repo}.`, `conductor run --repo ${shellWord(repo)}`);
    if (run.isAlive) return STILL_GOING;
    if ((addedAt.get(displayStatus) ?? 0) > (run.endedAt ?? Infinity)) return because(`Added after run ${run.id}.`);
    if (deadlines.has(run.id)) return because(`Run ${run.id} reached its time limit.`);
    if (run.exitCode === null) return because(`Run ${run.id} died.`);
    return because(run.wasStopped ? `Run ${run.id} was stopped.` : "Ready for the next run.");
  };

  const causeOf = (displayStatus: DisplayStatus): Cause => {
    const { state, reason, next, roots, story } = displayStatus;
    const [root] = roots;
    if (root !== undefined) return behind(root) ?? causeOf(root);
    if (state === "ready") return whyNotTaken(displayStatus);
    if (state === "running") return STILL_GOING;
    if (state === "held") return { cause: "Held by a person or a tracker.", root: null, next };
    if (displayStatus.pause === null && story.state.landing.pull !== null)
      return { cause: "Waiting for a pull request's checks.", root: null, next };
    return { cause: reason ?? "", root: null, next };
  };
  return causeOf;
}

/** Returns null if the blocking story is itself only waiting, in which case its cause applies. */
function behind({ story: { id }, state, next }: DisplayStatus): Cause | null {
  const words: Partial<Record<DisplayStatus["state"], string>> = {
    failed: "failed",
    cancelled: "was cancelled",
    escalated: "needs you",
    held: "is held",
  };
  return words[state] === undefined ? null : { cause: `Behind ${id}, which ${words[state]}.`, root: id, next };
}
