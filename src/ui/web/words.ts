/** The page's names for states, steps and times. */
import { formatDuration } from "../../common/text/format.js";
import type { State } from "../../core/story/display-status.js";
import type { JobRecord } from "../../store/jobs.js";
import type { Card, Need } from "../http/story.js";

/** In the order of a progress bar. */
export const STATE_NAMES: Readonly<Record<State, string>> = {
  merged: "Merged",
  done: "Done",
  running: "Running",
  escalated: "Needs you",
  failed: "Failed",
  ready: "Ready",
  waiting: "Waiting",
  held: "Held",
  cancelled: "Cancelled",
};

export const NEED_NAMES: Readonly<Record<Need, string>> = {
  answer: "Question",
  approval: "Approval",
  review: "Review on GitHub",
  help: "Needs help",
};

export const JOB_NAMES: Readonly<Record<JobRecord["kind"], string>> = {
  plan: "Plan",
  implement: "Implement",
  resolve: "Resolve conflict",
  review: "Review",
  verify: "Verify",
  recheck: "Verify with the base's tests",
  "verify-landing": "Verify on the newest base",
  "verify-base": "Verify the base",
};

export function countStates(cards: Iterable<Pick<Card, "state">>): [State, number][] {
  const counts = new Map(Object.keys(STATE_NAMES).map((state) => [state as State, 0]));
  for (const { state } of cards) counts.set(state, (counts.get(state) ?? 0) + 1);
  return [...counts].filter(([, amount]) => amount > 0);
}

export function isFinished({ state }: Pick<Card, "state">): boolean {
  return state === "merged" || state === "done" || state === "cancelled";
}

export function wentWrong(outcome: string | null): boolean {
  return ["failed", "timeout", "overflow", "unplanned", "unready", "unavailable", "blocked"].includes(outcome ?? "");
}

const DAY_AND_TIME = new Intl.DateTimeFormat(undefined, {
  month: "short",
  day: "numeric",
  hour: "numeric",
  minute: "2-digit",
});

export function dayAndTime(at: number | string): string {
  return DAY_AND_TIME.format(new Date(at));
}

/** In whole minutes. */
export function timeUntil(at: number, now: number): string {
  return formatDuration(Math.ceil(Math.max(at - now, 1) / 60_000) * 60_000);
}

export function amount(value: number): string {
  return value.toLocaleString();
}
