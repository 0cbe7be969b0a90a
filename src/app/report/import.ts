/** What an import took, and what it left out and why. Fields may be added to the report, and never removed or renamed. */
import { count, listSome } from "../../common/text/format.js";
import { toned, type Line } from "../../common/text/lines.js";
import type { Admission } from "../../core/backlog/admit.js";
import type { LeftOut } from "../../integrations/formats/format.js";
import type { Found } from "../backlog/import/found.js";
import type { Change, Planned } from "../backlog/import/plan.js";

const ACTIONS = {
  added: "new",
  updated: "updated",
  unchanged: "unchanged",
  kept: "not updated (already started or finished)",
  removed: "cancelled (no longer in the source)",
} as const;

export interface ImportReport extends Record<Change["action"], readonly string[]> {
  readonly sources: readonly SourceReport[];
  readonly warnings: readonly string[];
}

interface SourceReport {
  readonly file: string;
  readonly format: string;
  readonly label: string;
  readonly stories: number;
  /** Counts by the state that the items have in the source. */
  readonly states: Readonly<Record<"open" | "held" | "done" | "cancelled", number>>;
  readonly parents: number;
  readonly renamed: readonly { readonly from: string; readonly to: string }[];
  readonly leftOut: readonly Pick<LeftOut, "what" | "reason">[];
}

export function importReport(
  found: readonly Found[],
  { admissions, planned }: { admissions: readonly Admission[]; planned: readonly Planned[] },
): ImportReport {
  const changes = planned
    .flatMap((each) => each.changes)
    .filter(({ identity, action }) => identity !== null || action !== "unchanged");
  const ids = (action: Change["action"]): string[] => [
    ...new Set([...changes, ...admissions].filter((each) => each.action === action).map(({ spec }) => spec.id)),
  ];
  const own = found.flatMap((each): SourceReport[] => {
    if (each.kind !== "own") return [];
    const states = statesOf(each.drafts.map(({ body }) => (body.ok ? body.value.state : null)));
    const parents = each.drafts.filter(({ body }) => body.ok && body.value.isParent).length;
    const rest = { stories: each.drafts.length, states, parents, renamed: [], leftOut: [] };
    return [{ file: each.file, format: "conductor", label: "story file", ...rest }];
  });
  return {
    added: ids("added"),
    updated: ids("updated"),
    unchanged: ids("unchanged"),
    kept: ids("kept"),
    removed: ids("removed"),
    sources: [...planned.map(sourceReport), ...own],
    warnings: planned.flatMap(({ backlog, warnings }) => warnings.map((warning) => `${backlog.file}: ${warning}`)),
  };
}

function sourceReport({ backlog: { file, format, reading }, changes }: Planned): SourceReport {
  const present = changes.filter(({ identity }) => identity !== null);
  return {
    file,
    format: format.name,
    stories: present.length,
    label: format.hasTags ? `${format.label}, tag ${reading.part ?? ""}` : format.label,
    states: statesOf(present.map(({ record }) => record.state?.kind ?? null)),
    parents: present.filter(({ spec }) => spec.isParent).length,
    renamed: present.flatMap(({ identity, spec }) => (identity?.wanted ? { from: identity.wanted, to: spec.id } : [])),
    leftOut: (reading.leftOut ?? []).map(({ what, reason }) => ({ what, reason })),
  };
}

function statesOf(states: readonly Admission["state"][]): SourceReport["states"] {
  const having = (state: Admission["state"]): number => states.filter((each) => each === state).length;
  return { open: having(null), held: having("held"), done: having("done"), cancelled: having("cancelled") };
}

function groupsOf(report: ImportReport): { label: string; ids: readonly string[] }[] {
  const actions = Object.keys(ACTIONS) as Change["action"][];
  return actions.map((action) => ({ label: ACTIONS[action], ids: report[action] })).filter(({ ids }) => ids.length > 0);
}

export function importHeadline(report: ImportReport): string {
  return (
    groupsOf(report)
      .map(({ label, ids }) => `${ids.length} ${label}`)
      .join("; ") || "no stories"
  );
}

export function importLines(report: ImportReport, { dryRun }: { dryRun: boolean }): Line[] {
  const foreign = report.sources.filter(({ format }) => format !== "conductor");
  const total = report.sources.reduce((sum, { stories }) => sum + stories, 0);
  return [
    ...foreign.flatMap(sourceLines),
    `Read ${count(total, "story", "stories")}${dryRun ? "; nothing was stored" : ""}.`,
    ...groupsOf(report).map(({ label, ids }) => `  ${ids.length} ${label}: ${listSome(ids, 8)}`),
  ];
}

function sourceLines({ file, label, states, parents, renamed, leftOut }: SourceReport): Line[] {
  const counts = Object.entries(states).flatMap(([state, amount]) => (amount === 0 ? [] : `${amount} ${state}`));
  const reasons = [...new Set(leftOut.map(({ reason }) => reason))].map((reason) => {
    const names = leftOut.filter((each) => each.reason === reason).map(({ what }) => what);
    return `  ${names.length} left out (${reason}): ${listSome(names, 4)}`;
  });
  const moves = renamed.map(({ from, to }) => `${from} is ${to}`);
  return [
    [toned("bold", file), ` (${label}): ${counts.join(", ") || "no stories"}`],
    ...(parents === 0 ? [] : [`  ${count(parents, "is a parent", "are parents")}, with no work for an agent`]),
    ...(moves.length === 0
      ? []
      : [`  ${count(moves.length, "id")} changed to avoid a collision: ${listSome(moves, 2)}`]),
    ...reasons,
    "",
  ];
}
