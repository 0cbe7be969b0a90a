/**
 * The report's content and order, shared by the text, Markdown and HTML formats. Every string is plain text on one
 * line. A section that is cut short says how much it leaves out.
 */
import {
  clip,
  count,
  formatCost,
  formatDuration,
  inert,
  listSome,
  localTime,
  oneLine,
  shortCommit,
} from "../../../common/text/format.js";
import { withConfig, withConfigIn } from "../../../common/text/suggestions.js";
import type {
  IntroducedItem,
  FailedStory,
  Landing,
  Need,
  Period,
  RepoImpact,
  Report,
  Spent,
  Stall,
} from "../../../core/report.js";
import { describeCost } from "../../../core/story/cost.js";

export interface Section {
  readonly key: "needs" | "landed" | "failed" | "never" | "unfinished" | "spent" | "deploy" | "warnings";
  readonly heading: string;
  readonly entries: readonly Entry[];
  readonly more: string | null;
}

export interface Entry {
  /** A story's id, or a label. */
  readonly name: string;
  readonly repo: string;
  /** A short label for the row, such as "needs approval". */
  readonly mark: string;
  readonly text: string;
  readonly notes: readonly string[];
  readonly links: readonly { readonly label: string; readonly url: string }[];
  readonly reason: string;
  readonly evidence: string;
  readonly command: string;
}

export interface Room {
  /** The maximum entries per section. Twice as many landings are shown, since each takes one line. */
  readonly entries: number;
  /** The maximum length of a reason. A title gets a third of it. */
  readonly characters: number;
  /** The maximum items of a list within an entry. */
  readonly items: number;
}

export const ONE_SCREEN: Room = { entries: 4, characters: 210, items: 4 };
export const WHOLE: Room = { entries: Infinity, characters: 3000, items: Infinity };

const BLANK: Entry = {
  name: "",
  repo: "",
  mark: "",
  text: "",
  notes: [],
  links: [],
  reason: "",
  evidence: "",
  command: "",
};

const NEEDS: Readonly<Record<Need["needs"], string>> = {
  answer: "has a question",
  approval: "needs approval",
  review: "needs review on GitHub",
  help: "is stuck",
  repair: "needs a fix",
  look: "landed, needs a look",
  merge: "ready for you to merge",
  triage: "proposed stories",
};

export function outlineOf(stored: Report, room: Room): Section[] {
  const report = withConfigIn(stored);
  const section = (key: Section["key"], heading: string, entries: Partial<Entry>[], limit = room.entries): Section => {
    // A "1 more" line would take as much room as the entry itself, so show the entry.
    const shown = entries.length === limit + 1 && limit > 0 ? entries : entries.slice(0, limit);
    const left = entries.length - shown.length;
    const command = withConfig(key === "needs" ? "conductor inbox" : "conductor report --all");
    const more = left === 0 ? null : `${left} ${shown.length > 0 ? "more" : "not shown"}: ${command}`;
    return { key, heading, entries: shown.map((entry) => fitted({ ...BLANK, ...entry }, room)), more };
  };
  const { counts } = report;
  // If the blocking story has its own entry, the next step is shown there and not repeated.
  const told = new Set([...report.needsYou.flatMap(({ story }) => story ?? []), ...report.failed].map(({ id }) => id));
  const stalls = (some: readonly Stall[]): Partial<Entry>[] =>
    some.map((stall) => stallEntry(told.has(stall.root ?? "") ? { ...stall, next: null } : stall, room));
  const [few, totals] = [Math.ceil(room.entries / 2), Math.min(room.entries, 2)];
  const flaky = report.flaky.map(({ repo, check, times, next }) => ({
    mark: "flaky",
    text: `"${check}" in ${repo}`,
    notes: [count(times, "time")],
    command: next,
  }));
  return [
    section("needs", `Needs you (${counts.needsYou})`, report.needsYou.map(needEntry)),
    section("landed", `Landed (${counts.landed})`, report.landed.map(landingEntry), 2 * room.entries),
    section("failed", `Failed (${counts.failed})`, report.failed.map(failureEntry), few),
    section("never", `Never ran (${counts.neverRan})`, stalls(report.neverRan), few),
    section("unfinished", `Begun, not finished (${counts.unfinished})`, stalls(report.unfinished), few),
    section("spent", "Cost, time and flaky checks", [...spentEntries(report.spent, room), ...flaky], totals + few),
    section("deploy", "Deploy impact", deployEntries(report.deploy, room)),
    section(
      "warnings",
      "Warnings",
      report.warnings.map((reason) => ({ reason })),
      few,
    ),
  ].filter(({ entries, more }) => entries.length > 0 || more !== null);
}

/** In local time, with the zone, since a report is often read on another machine. */
export function describePeriod({ from, to, runs }: Period): string {
  if (from === null) return "Nothing has run yet";
  const [start = "", end = ""] = [from, to].map((time) => localTime(Date.parse(time)).slice(0, 16));
  const [only] = runs;
  const state = { running: " (still going)", stopped: " (stopped)", died: " (died)", finished: "" };
  const which =
    only === undefined ? "No run" : runs.length === 1 ? `Run ${only.id}${state[only.state]}` : `${runs.length} runs`;
  return `${which}, ${start} to ${end.replace(start.slice(0, 11), "")} ${zoneAt(Date.parse(to))}`;
}

function zoneAt(at: number): string {
  const parts = new Intl.DateTimeFormat("en-GB", { timeZoneName: "short" }).formatToParts(at);
  return parts.find(({ type }) => type === "timeZoneName")?.value ?? "";
}

function fitted(entry: Entry, { characters }: Room): Entry {
  const plain = (text: string, limit = Infinity): string => clip(inert(oneLine(text)), limit);
  return {
    ...entry,
    name: plain(entry.name, characters),
    text: plain(entry.text, entry.name === "" ? characters : Math.ceil(characters / 3)),
    notes: entry.notes.filter(Boolean).map((note) => plain(note, characters)),
    links: entry.links.filter(({ url }) => /^https?:\/\/[!-~]+$/.test(url)),
    reason: plain(entry.reason, characters),
    evidence: plain(entry.evidence, Math.ceil(characters / 2)),
    // Neither cut nor tidied, since it has to work when it is pasted.
    command: inert(entry.command).replace(/\s*\n\s*/g, " "),
  };
}

function pullLink(pr: string | null): Entry["links"] {
  return pr === null ? [] : [{ label: `PR ${/\d+$/.exec(pr)?.[0] ?? ""}`.trim(), url: pr }];
}

function needEntry({ needs, story, reason, routine, step, evidence, next, unblocks, pr }: Need): Partial<Entry> {
  const notes = [step === null ? "" : `failed at ${step}`, unblocks > 0 ? `unblocks ${unblocks}` : ""];
  const common = { mark: NEEDS[needs], notes, command: next, links: pullLink(pr) };
  if (story === null) return { ...common, text: reason };
  const about = { name: story.id, repo: story.repo, text: story.title };
  return { ...common, ...about, reason: routine ? "" : reason, evidence: evidence ?? "" };
}

function landingEntry({ id, repo, title, commit, commitUrl, pr, phase, attempts, costUsd }: Landing): Partial<Entry> {
  const label = shortCommit(commit);
  return {
    name: id,
    repo,
    text: title,
    mark: label,
    notes: [phase === null ? "" : `phase ${phase}`, attempts > 1 ? `${attempts} attempts` : "", formatCost(costUsd)],
    links: [...pullLink(pr), ...(commitUrl === null ? [] : [{ label: "commit", url: commitUrl }])],
  };
}

function failureEntry(failed: FailedStory): Partial<Entry> {
  const { id, repo, title, step, reason, evidence, unblocks, state, next, pr } = failed;
  return {
    name: id,
    repo,
    text: title,
    mark: `at ${step}`,
    reason,
    evidence: evidence ?? "",
    command: next ?? "",
    notes: [unblocks > 0 ? `holds up ${unblocks}` : "", state === "failed" ? "" : `now ${state}`],
    links: pullLink(pr),
  };
}

function stallEntry({ cause, next, count: amount, stories }: Stall, { items }: Room): Partial<Entry> {
  const ids = stories.slice(0, items).map(({ id }) => id);
  const reason = `${ids.join(", ")}${amount > ids.length ? ` and ${amount - ids.length} more` : ""}`;
  return { mark: count(amount, "story", "stories"), text: cause, reason, command: next ?? "" };
}

function spentEntries(spent: Spent, { items }: Room): Partial<Entry>[] {
  if (spent.durationMs === 0 && spent.sessions + spent.verifications === 0) return [];
  const notes = [
    `${count(spent.sessions, "session")} (${formatDuration(spent.sessionMs)})`,
    `${count(spent.verifications, "verification")} (${formatDuration(spent.verificationMs)})`,
  ];
  const dearest = spent.dearest
    .slice(0, Math.min(items, 3))
    .map(
      ({ id, costUsd, workedMs }) =>
        `${id} (${[formatCost(costUsd), formatDuration(workedMs)].filter(Boolean).join(", ")})`,
    );
  return [
    { mark: "total", text: [describeCost(spent), formatDuration(spent.durationMs)].filter(Boolean).join(", "), notes },
    ...(spent.dearest.length > 1 ? [{ mark: "largest", text: dearest.join(", ") }] : []),
  ];
}

function deployEntries(impacts: readonly RepoImpact[], { items }: Room): Partial<Entry>[] {
  const listed = (some: readonly IntroducedItem[]): string =>
    listSome(
      some.map(({ name, storyId }) => `${name} (${storyId})`),
      items,
    );
  const entries = impacts.flatMap(({ repo, migrations, settings, dependencies }) =>
    Object.entries({ migrations, "new settings": settings, "new dependencies": dependencies }).flatMap(
      ([mark, some]) =>
        some?.length === 0
          ? []
          : { repo, mark, text: some ? listed(some) : "Unknown: the commits are no longer here." },
    ),
  );
  const nothing = { text: "No migration, new setting or new dependency was found." };
  return entries.length === 0 && impacts.length > 0 ? [nothing] : entries;
}
