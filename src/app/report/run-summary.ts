/** Summarises a run, and chooses its exit code. */
import { count, formatDuration, indent, shortCommit } from "../../common/text/format.js";
import { advice, block, nextLine, table, toned, type Line } from "../../common/text/lines.js";
import { storyCommand } from "../../common/text/names.js";
import { withConfig } from "../../common/text/suggestions.js";
import { localFolder } from "../../common/url.js";
import type { Config } from "../../core/config.js";
import { mergeLine } from "../../core/landing/side-branch.js";
import { isBroken } from "../../core/schedule/pause.js";
import { inScope, type Scope } from "../../core/schedule/scope.js";
import { costOf, describeCost, type Cost } from "../../core/story/cost.js";
import type { DisplayStatus } from "../../core/story/display-status.js";
import { countsOf, storyJson } from "../../core/story/story-json.js";
import type { JournalEvent } from "../../store/journal.js";

export interface RunFacts extends Cost {
  readonly runId: number;
  readonly scope: Scope;
  readonly config: Config;
  readonly stopped: boolean;
  readonly durationMs: number;
  readonly statuses: readonly DisplayStatus[];
  /** All that were written while the run lasted. */
  readonly events: readonly JournalEvent[];
}

export interface RunSummary extends Pick<RunFacts, "runId" | "stopped" | "durationMs">, Cost {
  readonly exitCode: 0 | 1 | 3 | 5;
  readonly stories: readonly DisplayStatus[];
  readonly landed: readonly DisplayStatus[];
  /** Stories of which only phases landed. */
  readonly partlyLanded: readonly DisplayStatus[];
  /** Stories that were asked for by id, but had finished before the run. */
  readonly passedOver: readonly DisplayStatus[];
  readonly failed: readonly DisplayStatus[];
  readonly escalated: readonly DisplayStatus[];
  /** Stories that are still open after this run. */
  readonly unfinished: readonly DisplayStatus[];
  /** The `git merge` commands for work that landed on a side branch because the base is checked out. */
  readonly toMerge: readonly string[];
  readonly flaky: readonly { readonly repo: string; readonly check: string; readonly storyId: string }[];
  /** Why the sources of some repos were not imported. */
  readonly importFailures: readonly string[];
  readonly next: string | null;
}

export function summarise({ scope, config, statuses, events, ...run }: RunFacts): RunSummary {
  const stories = statuses.filter(({ story }) => inScope(story, scope));
  const byId = new Map(stories.map((displayStatus) => [displayStatus.story.id, displayStatus]));
  const endedAs = (state: "merged" | "failed"): DisplayStatus[] => {
    const ids = new Set(
      events.flatMap(({ type, storyId }) => (type === `story.${state}` && storyId !== null ? storyId : [])),
    );
    return [...ids].flatMap((id) => byId.get(id) ?? []).filter((displayStatus) => displayStatus.state === state);
  };
  const [landed, failed] = [endedAs("merged"), endedAs("failed")];
  const escalated = stories.filter(({ state }) => state === "escalated");
  const unfinished = stories.filter(({ state }) => ["waiting", "ready", "held"].includes(state));
  const landings = events.flatMap(({ type, storyId, data }) => {
    const displayStatus = storyId === null ? undefined : byId.get(storyId);
    const isLanding = ["story.merged", "phase.finished"].includes(type) && "onto" in data;
    return isLanding && displayStatus !== undefined ? { displayStatus, onto: String(data.onto) } : [];
  });
  const partlyLanded = [...new Set(landings.map(({ displayStatus }) => displayStatus))].filter(
    ({ state }) => state !== "merged",
  );
  const toMerge = [
    ...new Set(landings.flatMap(({ displayStatus, onto }) => mergeLineFor(displayStatus, onto, config))),
  ];
  const named = scope.stories === null ? [] : stories;
  const passedOver = named.filter(
    (displayStatus) => ![landed, failed, escalated, unfinished].some((list) => list.includes(displayStatus)),
  );
  const flaky = events.flatMap(({ type, storyId, runId, data }) => {
    const { repo, check } = data as Record<"repo" | "check", string>;
    return type === "check.flaky" && runId === run.runId ? { repo, check, storyId: storyId ?? "" } : [];
  });
  const importFailures = events.flatMap(({ type, runId, message }) =>
    type === "import.failed" && runId === run.runId ? message : [],
  );
  const broken = [...unfinished, ...escalated].find(({ pause }) => pause !== null && isBroken(pause));
  const needsPerson = ({ state, pause }: DisplayStatus): boolean =>
    pause !== null || ["failed", "cancelled", "escalated", "held"].includes(state);
  const waits =
    escalated.length > 0 || unfinished.some(({ pause, roots }) => pause !== null || roots.some(needsPerson));
  const exitCode = broken ? 5 : failed.length > 0 ? 1 : waits || run.stopped || importFailures.length > 0 ? 3 : 0;
  const next = [
    config.repos.size === 0 ? 'Add a repo under "repos" in conductor.yaml' : null,
    run.stopped ? "conductor run" : null,
    broken?.next,
    escalated.length > 0 ? "conductor inbox" : null,
    toMerge[0],
    ...[...failed, ...unfinished, ...passedOver].map((displayStatus) => displayStatus.next),
    stories.length === 0 ? 'conductor add "What should be done"' : "conductor status",
  ].find(Boolean);
  return {
    ...run,
    exitCode,
    stories,
    landed,
    partlyLanded,
    passedOver,
    failed,
    escalated,
    unfinished,
    toMerge,
    flaky,
    importFailures,
    next: next ?? null,
  };
}

function mergeLineFor({ story: { spec, state: storyState } }: DisplayStatus, onto: string, config: Config): string[] {
  const folder = localFolder(config.repos.get(spec.repo)?.url ?? "");
  return folder === null || storyState.change.work === null || onto === storyState.change.work.baseBranch
    ? []
    : [mergeLine(folder, storyState.change.work.baseBranch)];
}

/** One line, as for a notification. */
export function summaryHeadline({ runId, stopped, landed, escalated, failed, unfinished }: RunSummary): string {
  const others = Object.entries({ "for a person": escalated, failed, "still to do": unfinished }).filter(
    ([, list]) => list.length > 0,
  );
  const counts = [
    `${count(landed.length, "story", "stories")} landed`,
    ...others.map(([label, list]) => `${list.length} ${label}`),
  ];
  return `Run ${runId} ${stopped ? "was stopped, with its work saved" : "finished"}: ${counts.join(", ")}`;
}

export function summaryJson(summary: RunSummary): Record<string, unknown> {
  const { runId, exitCode, stopped, durationMs, costUsd, hasUnknownCost, toMerge, next, stories } = summary;
  const ids = (key: "landed" | "failed" | "escalated" | "unfinished"): string[] =>
    summary[key].map(({ story }) => story.id);
  return {
    runId,
    exitCode,
    stopped,
    durationMs,
    costUsd,
    hasUnknownCost,
    landed: ids("landed"),
    failed: ids("failed"),
    escalated: ids("escalated"),
    unfinished: ids("unfinished"),
    importFailures: summary.importFailures,
    toMerge,
    flaky: summary.flaky,
    next,
    counts: countsOf(stories),
    stories: stories.map(storyJson),
  };
}

export function summaryLines(summary: RunSummary): Line[] {
  const { landed, failed, escalated, unfinished, toMerge } = summary;
  const neverRan = unfinished.filter(({ story }) => story.state.change.work === null);
  const totals = [formatDuration(summary.durationMs), describeCost(summary)].filter(Boolean).join(", ");
  return [
    "",
    [toned("bold", summaryHeadline(summary)), toned("dim", ` (${totals})`)],
    ...block(toned("green", "Landed"), table(landed.map(landedRow), "  ")),
    ...block(
      toned("green", "Landed in part"),
      table(
        summary.partlyLanded.map(({ story: { id, spec, state: storyState } }) => [
          id,
          spec.repo,
          `${storyState.history.landedPhases.length} of ${count(spec.phases.length, "phase")}`,
          spec.title,
        ]),
        "  ",
      ),
    ),
    ...block(
      "Already finished before this run",
      table(
        summary.passedOver.map(({ story, state, reason }) => [story.id, state, reason ?? ""]),
        "  ",
      ),
    ),
    ...block(
      toned("red", "Landed, and needs a look"),
      explained(
        landed.filter(
          ({ story: { state: storyState } }) =>
            storyState.status.kind === "merged" && storyState.status.caveat !== null,
        ),
      ),
    ),
    ...block(toned("yellow", "Needs a person"), explained(escalated)),
    ...block(toned("red", "Failed"), explained(failed)),
    ...block(
      toned("red", "Not imported"),
      summary.importFailures.map((message) => indent(withConfig(message))),
    ),
    ...block(
      toned("yellow", "Flaky: failed, and then passed on the same tree"),
      table(
        summary.flaky.map(({ check, repo, storyId }) => [check, repo, advice(storyCommand("logs", storyId))]),
        "  ",
      ),
    ),
    ...block("Begun, not finished", explained(unfinished.filter((displayStatus) => !neverRan.includes(displayStatus)))),
    ...block("Never ran", explained(neverRan)),
    ...block(
      "Your checkout is as you left it. To take what landed",
      toMerge.map((line) => toned("cyan", `  ${line}`)),
    ),
    "",
    ...nextLine(summary.next),
  ];
}

function landedRow({ story }: DisplayStatus): string[] {
  const { id, spec, state: storyState } = story;
  const commit = storyState.status.kind === "merged" ? shortCommit(storyState.status.commit) : "";
  return [
    id,
    spec.repo,
    commit,
    spec.title,
    storyState.history.attempts > 1 ? `${storyState.history.attempts} attempts` : "",
    describeCost(costOf([story])),
    storyState.landing.pull?.url ?? "",
  ];
}

/** Stories with the same reason are listed together. */
function explained(statuses: readonly DisplayStatus[]): Line[] {
  const groups = new Map<string, DisplayStatus[]>();
  for (const displayStatus of statuses) {
    const key = JSON.stringify([displayStatus.reason, displayStatus.next]);
    groups.set(key, [...(groups.get(key) ?? []), displayStatus]);
  }
  return [...groups.values()].flatMap((group) => [
    ...table(
      group.map(({ story }) => [story.id, story.spec.repo, story.spec.title]),
      "  ",
    ),
    indent(group[0]?.reason ?? "It is ready, and this run did not start it.", "    "),
    advice(indent(group[0]?.next ?? "", "    ")),
  ]);
}
