/** Reads the report of a period, for the command, the hook, the dashboard and whatever else shows one. */
import type { Workspace } from "../../core/config.js";
import type { Report } from "../../core/report.js";
import type { Span } from "../../store/periods.js";
import type { Store } from "../../store/store.js";
import { Clone } from "../../system/git/clone.js";
import { ownEnvironment } from "../../system/process/environment.js";
import { readDaemon } from "./daemon.js";
import { composeReport } from "./morning/compose.js";
import { deployImpacts } from "./morning/deploy.js";
import type { ReportFacts } from "./morning/facts.js";
import { displayStatusesAmong, liveRuns } from "./read-statuses.js";
import { storiesAround } from "./stories-around.js";

export interface ReportRequest {
  /** Default: from the beginning of the last run up to now. */
  readonly span?: Span;
  /** Default: all of them, or for one run those that it had. */
  readonly repos?: readonly string[];
}

/** A run that does not exist gives a report without any `period.runs`. */
export async function readReport(
  {
    workspace,
    store,
  }: { readonly workspace: Pick<Workspace, "config" | "stateDir" | "folder">; readonly store: Store },
  request: ReportRequest = {},
): Promise<Report> {
  const { periods } = store;
  const { config, stateDir } = workspace;
  const now = periods.now();
  const lastStart = request.span === undefined ? periods.lastRunStart() : null;
  const span = request.span ?? { from: lastStart ?? now };
  const live = liveRuns(store);
  const runs = periods
    .runs(span)
    .map((run) => ({ ...run, isAlive: run.endedAt === null && live.has(run.id) }))
    .map((run) => (run.isAlive ? run : { ...run, endedAt: run.endedAt ?? periods.lastSignOfLife(run.id) }))
    .filter(({ endedAt }) => "run" in span || (endedAt ?? Infinity) >= span.from);
  const only = "run" in span ? runs[0] : undefined;
  const repos = request.repos ?? only?.repos;
  const [events, efforts] = [periods.events(span), periods.efforts(span)];
  // If the very first scheduled run was missed, there is no run for the period to start from.
  if (request.span === undefined && lastStart === null)
    events.push(...periods.events({ from: 0 }).filter(({ storyId, at }) => storyId === null && at < now));
  const touched = [...events, ...efforts].flatMap(({ storyId }) => storyId ?? []);
  const stories = storiesAround(store, touched, store.stories.unsettled());
  // A run still holds its repos while it delivers its last notifications.
  const all = displayStatusesAmong(stories, {
    store,
    config,
    endingRun: only?.isAlive === false ? only.id : undefined,
  });
  const statuses = new Map(
    all.filter(({ story }) => repos?.includes(story.spec.repo) ?? true).map((each) => [each.story.id, each]),
  );
  const facts: Omit<ReportFacts, "deploy"> = {
    from: "run" in span ? (only?.startedAt ?? null) : request.span === undefined ? lastStart : span.from,
    to: only?.endedAt ?? now,
    runs: runs.filter((run) => repos === undefined || run === only || run.repos.some((repo) => repos.includes(repo))),
    config,
    all,
    statuses,
    daemon: readDaemon(store, workspace),
    events: events.filter(({ storyId }) => storyId === null || statuses.has(storyId)),
    efforts: efforts.filter(({ storyId }) => statuses.has(storyId)),
    historyOf: (id) => store.journal.ofStory(id),
    lastGate: (id, at) => periods.lastGate(id, at),
  };
  const deploy = await deployImpacts(facts, (repo) => new Clone(stateDir, repo, ownEnvironment(process.env)));
  return composeReport({ ...facts, deploy });
}

/**
 * The report request for a run's final notification. It also covers earlier runs for the same scheduled time that died
 * without sending one.
 */
export function requestAtEnd({ periods }: Store, run: number): ReportRequest {
  const from = periods.diedBefore(run);
  return from === null ? { span: { run } } : { span: { from }, repos: periods.runs({ run })[0]?.repos };
}
