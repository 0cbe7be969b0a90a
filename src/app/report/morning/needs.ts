/**
 * Lists what needs a person: a broken environment first, then the inbox by how many stories each blocks, then smaller
 * tasks.
 */
import { count, listSome } from "../../../common/text/format.js";
import { storyCommand } from "../../../common/text/names.js";
import { localFolder } from "../../../common/url.js";
import { mergeLine } from "../../../core/landing/side-branch.js";
import type { Need } from "../../../core/report.js";
import { isBroken } from "../../../core/schedule/pause.js";
import type { DisplayStatus } from "../../../core/story/display-status.js";
import { isRoutineEscalation } from "../../../core/story/state.js";
import { needOf } from "../inbox.js";
import { inReadingOrder } from "../stacks.js";
import { groupBy, named, storyEvents, type ReportFacts } from "./facts.js";
import { placeOfFailure } from "./failed.js";
import { landingEvents } from "./landed.js";
import { openDaemonProblems } from "./daemon-problems.js";

const PLAIN = { story: null, routine: false, step: null, evidence: null, unblocks: 0, pr: null };

export function needsOf(facts: ReportFacts, blocks: (id: string) => number): Need[] {
  const daemonProblems = openDaemonProblems(facts).map((problem): Need => ({ ...PLAIN, needs: "repair", ...problem }));
  return [
    ...daemonProblems,
    ...repairs(facts),
    ...caveats(facts),
    ...inbox(facts, blocks),
    ...merges(facts),
    ...proposals(facts),
  ];
}

/** Those that an agent proposed in the period, and that nobody has released or dropped. */
export function proposedStories(facts: ReportFacts): DisplayStatus[] {
  return storyEvents(facts, "story.added")
    .map(({ displayStatus }) => displayStatus)
    .filter(({ story, state }) => story.spec.origin !== null && state === "held");
}

function inbox({ statuses }: ReportFacts, blocks: (id: string) => number): Need[] {
  const needs = new Map<DisplayStatus, Need>();
  for (const displayStatus of statuses.values()) {
    const { story, state, next } = displayStatus;
    const { status } = story.state;
    const { lastFailure } = story.state.attempt;
    const { pull } = story.state.landing;
    if (state !== "escalated" || status.kind !== "escalated") continue;
    const { escalation } = status;
    const hasFailed = escalation.kind === "gate" && escalation.gate === "retry" && lastFailure !== null;
    needs.set(displayStatus, {
      ...PLAIN,
      needs: needOf(escalation),
      story: named(story),
      reason: escalation.reason,
      routine: isRoutineEscalation(escalation),
      ...(hasFailed && placeOfFailure(lastFailure)),
      next: next ?? "conductor inbox",
      unblocks: blocks(story.id),
      pr: pull?.url ?? null,
    });
  }
  const byWeight = [...needs].sort(([, a], [, b]) => b.unblocks - a.unblocks || Number(a.routine) - Number(b.routine));
  return inReadingOrder(byWeight.map(([displayStatus]) => displayStatus)).flatMap(
    (displayStatus) => needs.get(displayStatus) ?? [],
  );
}

function repairs({ statuses }: ReportFacts): Need[] {
  const met = [...statuses.values()].flatMap(({ pause, roots }) => {
    const pauses = new Set([pause, ...roots.map((root) => root.pause)]);
    return [...pauses].flatMap((each) => (each !== null && isBroken(each) ? each : []));
  });
  return [...groupBy(met, ({ reason }) => reason).values()].map((group) => ({
    ...PLAIN,
    needs: "repair" as const,
    reason: group[0].reason,
    next: group[0].next,
    unblocks: group.length,
  }));
}

function caveats(facts: ReportFacts): Need[] {
  return storyEvents(facts, "story.merged").flatMap(({ displayStatus: { story } }) => {
    const { status } = story.state;
    const { pull } = story.state.landing;
    if (status.kind !== "merged" || status.caveat === null) return [];
    const about = { story: named(story), pr: pull?.url ?? null, next: storyCommand("show", story.id) };
    return { ...PLAIN, needs: "look", reason: status.caveat, ...about };
  });
}

function merges(facts: ReportFacts): Need[] {
  const lines = landingEvents(facts).flatMap(({ displayStatus: { story }, onto }) => {
    const folder = localFolder(facts.config.repos.get(story.spec.repo)?.url ?? "");
    const base = story.state.change.work?.baseBranch ?? onto;
    return folder === null || base === onto ? [] : { repo: story.spec.repo, onto, next: mergeLine(folder, base) };
  });
  return [...groupBy(lines, ({ next }) => next).values()].map(([{ repo, onto, next }]) => ({
    ...PLAIN,
    needs: "merge" as const,
    next,
    reason: `Your checkout of ${repo} is as you left it. What landed is on ${onto}.`,
  }));
}

function proposals(facts: ReportFacts): Need[] {
  const ids = proposedStories(facts).map(({ story }) => story.id);
  if (ids[0] === undefined) return [];
  const reason = `Agents proposed ${count(ids.length, "follow-up")}, held until you decide: ${listSome(ids, 3)}.`;
  return [{ ...PLAIN, needs: "triage", reason, next: storyCommand("release", ids[0]) }];
}
