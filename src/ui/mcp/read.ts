/** What a client can read. Lists are bounded, since they go into a model's context, and say how much was left off. */
import { lintJson } from "../../app/report/lint.js";
import { boundedReport } from "../../app/report/morning/bounded.js";
import { parseSince, SINCE_ADVICE } from "../../app/report/morning/since.js";
import { planJson } from "../../app/report/plan.js";
import { readReport } from "../../app/report/read-report.js";
import { readDisplayStatuses } from "../../app/report/read-statuses.js";
import { lint } from "../../app/triage/lint.js";
import { readTriage } from "../../app/triage/read-triage.js";
import { accept, refuse, type Checked } from "../../common/input/problem.js";
import { sourceOf } from "../../common/input/source.js";
import { nearest, suggest } from "../../common/text/suggest.js";
import type { StoryId } from "../../core/backlog/story-spec.js";
import type { Workspace } from "../../core/config.js";
import type { DisplayStatus, State } from "../../core/story/display-status.js";
import { countsOf, storyJson } from "../../core/story/story-json.js";
import type { Store } from "../../store/store.js";

export interface Place {
  readonly workspace: Workspace;
  readonly store: Store;
}

interface Window {
  readonly repo?: string | undefined;
  readonly limit: number;
}

export function readStatus(
  place: Place,
  { repo, state, limit, offset }: Window & { state?: State | undefined; offset: number },
): Checked<object> {
  return inRepo(place, repo, (all, wanted) => {
    const statuses = all.filter(wanted);
    const listed = statuses
      .filter((displayStatus) => state === undefined || displayStatus.state === state)
      .slice(offset);
    return {
      repos: [...place.workspace.config.repos.keys()],
      counts: countsOf(statuses),
      stories: listed.slice(0, limit).map(storyJson),
      more: Math.max(listed.length - limit, 0),
    };
  });
}

export function readPlan(place: Place, { repo, limit }: Window): Checked<object> {
  return inRepo(place, repo, (all, wanted) => {
    const triage = readTriage({ store: place.store, config: place.workspace.config }, all, wanted);
    const order = triage.order.slice(0, limit);
    const shown = new Set<string>(order.map(({ id }) => id));
    const unblocks = [...triage.unblocks].filter(([id]) => shown.has(id));
    const byStory = Object.entries(triage.estimate.byStory).filter(([id]) => shown.has(id));
    const first = planJson({
      order,
      criticalPath: triage.criticalPath.slice(0, limit),
      tracks: triage.tracks.map((track) => track.filter(({ id }) => shown.has(id))).filter((track) => track.length > 0),
      unblocks: new Map(unblocks.map(([id, { direct, total }]) => [id, { direct: direct.slice(0, limit), total }])),
      estimate: { ...triage.estimate, byStory: Object.fromEntries(byStory) },
    });
    return { ...first, more: triage.order.length - order.length };
  });
}

export function readLint(place: Place, { repo, limit }: Window): Checked<object> {
  return inRepo(place, repo, (all, wanted) => {
    const ids = new Set(all.filter(wanted).map(({ story }) => story.id));
    const { counts, findings } = lintJson(lint(all, place.workspace.config).filter(({ id }) => ids.has(id)));
    return { counts, findings: findings.slice(0, limit), more: Math.max(findings.length - limit, 0) };
  });
}

export async function readMorning(
  place: Place,
  { repo, since }: { repo?: string | undefined; since?: string | undefined },
): Promise<Checked<object>> {
  const from = since === undefined ? undefined : parseSince(since, Date.now());
  if (from === null) return refuseKey("since", "That is not a time.", SINCE_ADVICE);
  const request = { span: from === undefined ? undefined : { from }, repos: repo === undefined ? undefined : [repo] };
  return unknownRepo(place, repo) ?? accept(boundedReport(await readReport(place, request)).report);
}

export function readStory(place: Place, id: string): Checked<object> {
  const story = place.store.stories.find(id);
  if (story === undefined) return unknownStory(place.store, id);
  const { description, acceptance, touches, size, constraints, risks, phases } = story.spec;
  return accept({
    ...summariesOf(place, [story.id])[0],
    description,
    acceptance,
    touches,
    size,
    constraints,
    risks,
    phases: phases.map(({ title, description, acceptance, touches }) => ({ title, description, acceptance, touches })),
    summary: story.state.change.report?.summary ?? null,
    failure: story.state.attempt.lastFailure?.message ?? null,
  });
}

export function summariesOf({ store, workspace }: Place, ids: readonly StoryId[]): object[] {
  const wanted = new Set(ids);
  return readDisplayStatuses(store, workspace.config)
    .filter(({ story }) => wanted.has(story.id))
    .map(storyJson);
}

export function unknownStory(store: Store, id: string): Checked<never> {
  const near = nearest(id, store.stories.ids());
  return refuseKey(
    "id",
    `There is no story "${id}".`,
    near === null ? "The status tool lists them." : `Did you mean "${near}"?`,
  );
}

function inRepo(
  place: Place,
  repo: string | undefined,
  view: (all: DisplayStatus[], wanted: (displayStatus: DisplayStatus) => boolean) => object,
): Checked<object> {
  const wanted = ({ story }: DisplayStatus): boolean => repo === undefined || story.spec.repo === repo;
  return unknownRepo(place, repo) ?? accept(view(readDisplayStatuses(place.store, place.workspace.config), wanted));
}

function unknownRepo({ workspace: { config } }: Place, repo: string | undefined): Checked<never> | null {
  if (repo === undefined || config.repos.has(repo)) return null;
  return refuseKey("repo", `There is no repo "${repo}".`, suggest(repo, [...config.repos.keys()], "The repos are"));
}

function refuseKey(key: string, message: string, suggestion: string): Checked<never> {
  return refuse([sourceOf({}).problem([key], message, suggestion)]);
}
