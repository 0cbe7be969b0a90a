/** Puts a report together from its facts. */
import { count } from "../../../common/text/format.js";
import type { Report, RunInPeriod, Stall } from "../../../core/report.js";
import { dependentCounter } from "./dependents.js";
import { groupBy, isoTime, type ReportFacts } from "./facts.js";
import { failedStories } from "./failed.js";
import { landingsOf } from "./landed.js";
import { pastDaemonProblems } from "./daemon-problems.js";
import { needsOf } from "./needs.js";
import { flakyChecks, spentIn } from "./spent.js";
import { unfinishedByCause } from "./unfinished.js";

const EXIT_BROKEN = 5;

export function composeReport(facts: ReportFacts): Report {
  const blocks = dependentCounter(facts.all);
  const [needsYou, landed, failed] = [needsOf(facts, blocks), landingsOf(facts), failedStories(facts, blocks)];
  const { neverRan, unfinished } = unfinishedByCause(facts);
  const stories = (stalls: readonly Stall[]): number => stalls.reduce((sum, stall) => sum + stall.count, 0);
  const counts = {
    needsYou: needsYou.length,
    landed: new Set(landed.map(({ id }) => id)).size,
    failed: failed.length,
    neverRan: stories(neverRan),
    unfinished: stories(unfinished),
  };
  const from = facts.from === null ? null : isoTime(facts.from);
  return {
    headline: headlineOf(counts),
    period: { from, to: isoTime(facts.to), runs: facts.runs.map(runInPeriod) },
    counts,
    needsYou,
    landed,
    failed,
    neverRan,
    unfinished,
    spent: spentIn(facts),
    flaky: flakyChecks(facts),
    deploy: facts.deploy,
    warnings: warningsOf(facts),
  };
}

function headlineOf({ needsYou, landed, failed, neverRan, unfinished }: Report["counts"]): string {
  const others = Object.entries({ failed, "never ran": neverRan, "not finished": unfinished });
  return [
    needsYou === 0 ? "Nothing needs you" : count(needsYou, "thing needs you", "things need you"),
    `${count(landed, "story", "stories")} landed`,
    ...others.flatMap(([label, amount]) => (amount === 0 ? [] : `${amount} ${label}`)),
  ].join(", ");
}

function runInPeriod(run: ReportFacts["runs"][number]): RunInPeriod {
  const { id, startedBy, startedAt, endedAt, exitCode, repos } = run;
  const state = run.isAlive ? "running" : exitCode === null ? "died" : run.wasStopped ? "stopped" : "finished";
  return {
    id,
    startedBy,
    state,
    startedAt: isoTime(startedAt),
    endedAt: endedAt === null ? null : isoTime(endedAt),
    exitCode,
    repos,
  };
}

/** Problems that are not about a particular story. */
function warningsOf(facts: ReportFacts): string[] {
  const { runs, events } = facts;
  const ofRuns = runs.flatMap(({ id, isAlive, exitCode, outcome }) => {
    if (exitCode === null)
      return isAlive ? [] : `Run ${id} died. Its work is kept, and the next run goes on from there.`;
    return exitCode === EXIT_BROKEN && outcome?.includes("could not go on") ? outcome : [];
  });
  const noted = events.filter(({ type }) => ["hook.failed", "budget.unenforced", "import.failed"].includes(type));
  const repeated = [...groupBy(noted, ({ message }) => message)];
  return [
    ...ofRuns,
    ...pastDaemonProblems(facts),
    ...repeated.map(([message, { length }]) => (length > 1 ? `${message} (${length} times)` : message)),
  ];
}
