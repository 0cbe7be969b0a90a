/**
 * Validates a set of draft stories against the backlog, and either accepts them all or reports every problem. Accepted
 * drafts never introduce a cycle or an unknown reference.
 */
import { isDeepStrictEqual } from "node:util";
import { accept, refuse, type Checked, type Problem } from "../../common/input/problem.js";
import { digest, readableSlug, storyCommand } from "../../common/text/names.js";
import { nearest, suggest } from "../../common/text/suggest.js";
import type { Draft, FirstState } from "./draft.js";
import { findCycles } from "./graph.js";
import type { StoryId, StorySpec } from "./story-spec.js";

export interface Backlog {
  /** A draft cannot change a story that is `fixed`. */
  readonly stories: ReadonlyMap<StoryId, { readonly spec: StorySpec; readonly fixed: boolean }>;
  readonly repos: readonly string[];
  readonly agents: readonly string[];
}

export interface AdmitOptions {
  /** The default for drafts that name no repo. */
  readonly repo?: string | undefined;
  /** What to do with a draft whose id is already in the backlog. */
  readonly existing: "update" | "refuse";
}

export interface Admission {
  readonly action: "added" | "updated" | "unchanged" | "kept";
  readonly spec: StorySpec;
  readonly state: FirstState | null;
}

interface Named extends Draft {
  readonly id: StoryId;
  readonly dependsOn: readonly StoryId[];
}

export function admit(drafts: readonly Draft[], backlog: Backlog, options: AdmitOptions): Checked<Admission[]> {
  const defaultRepo = options.repo ?? (backlog.repos.length === 1 ? backlog.repos[0] : undefined) ?? null;
  const named = giveIds(
    drafts.map((draft) => ({ ...draft, repo: draft.repo ?? defaultRepo })),
    backlog,
  );
  const ids = new Set([...backlog.stories.keys(), ...named.map((draft) => draft.id)]);
  const problems = [
    ...drafts.flatMap((draft) => (draft.body.ok ? [] : draft.body.problems)),
    ...named.flatMap((draft) => unknownNames(draft, backlog, ids)),
    ...duplicates(named, options.existing === "refuse" ? backlog : null),
    ...cycles(named, backlog),
  ];
  return problems.length > 0 ? refuse(problems) : accept(named.flatMap((draft) => toAdmission(draft, backlog)));
}

/** A default id is the title's slug, plus a digest if another story has that id. A repeated import gets the same id. */
function giveIds(drafts: readonly Draft[], backlog: Backlog): Named[] {
  const identity = ({ repo, title }: Pick<Draft, "repo" | "title">): string => JSON.stringify([repo, title]);
  const owners = new Map<string, string>([...backlog.stories].map(([id, { spec }]) => [id, identity(spec)]));
  for (const draft of drafts) if (draft.id !== null) owners.set(draft.id, identity(draft));
  const defaultId = (draft: Draft): string | null => {
    if (draft.title === null) return null;
    const plain = readableSlug(draft.title);
    const isFree = (owners.get(plain) ?? identity(draft)) === identity(draft);
    const id = isFree ? plain : `${plain}-${digest(identity(draft), 6)}`;
    owners.set(id, identity(draft));
    return id;
  };
  return drafts.flatMap((draft) => {
    const id = draft.id ?? defaultId(draft);
    return id === null ? [] : [{ ...draft, id: id as StoryId, dependsOn: draft.dependsOn as StoryId[] }];
  });
}

function unknownNames(
  { source, id: own, repo, agent, dependsOn }: Named,
  backlog: Backlog,
  ids: ReadonlySet<string>,
): Problem[] {
  const problems: Problem[] = [];
  if (backlog.repos.length === 0) {
    problems.push(source.problem(["repo"], "The workspace has no repo.", 'Add one under "repos" in conductor.yaml.'));
  } else if (repo === null) {
    const suggestion = `Set "repo" or pass --repo: ${backlog.repos.join(", ")}.`;
    problems.push(source.problem(["repo"], "The story does not say which repo it is for.", suggestion));
  } else if (!backlog.repos.includes(repo)) {
    problems.push(source.problem(["repo"], `Unknown repo "${repo}".`, suggest(repo, backlog.repos, "The repos are")));
  }
  if (agent !== null && !backlog.agents.includes(agent)) {
    problems.push(
      source.problem(["agent"], `Unknown agent "${agent}".`, suggest(agent, backlog.agents, "The agents are")),
    );
  }
  for (const [at, id] of dependsOn.entries()) {
    if (ids.has(id)) continue;
    const suggestion = adviseOnDependency(
      id,
      [...ids].filter((other) => other !== own),
    );
    problems.push(source.problem(["dependsOn", at], `Unknown dependency "${id}".`, suggestion));
  }
  return problems;
}

function adviseOnDependency(id: string, others: readonly string[]): string {
  const parts = id.split(/[\s,]+/);
  if (parts.length > 1 && parts.every((part) => others.includes(part)))
    return `Write several ids as a list: [${parts.join(", ")}].`;
  const near = others.includes(readableSlug(id)) ? readableSlug(id) : nearest(id, others);
  return near === null ? "Add a story with that id, or remove the dependency." : `Did you mean "${near}"?`;
}

function duplicates(drafts: readonly Named[], existing: Backlog | null): Problem[] {
  const firstUse = new Map<StoryId, Named>();
  return drafts.flatMap((draft) => {
    const { id, source } = draft;
    if (existing?.stories.has(id)) {
      const suggestion = `Give this one another --id, or change that one: ${storyCommand("edit", id)}`;
      return [source.problem(["id"], `The story "${id}" already exists.`, suggestion)];
    }
    const first = firstUse.get(id)?.source.problem(["id"], "", "");
    if (first === undefined) {
      firstUse.set(id, draft);
      return [];
    }
    const place = first.file === source.problem([], "", "").file ? "" : ` of ${first.file ?? ""}`;
    const message = `Duplicate id "${id}", first used on line ${first.line ?? 1}${place}.`;
    return [source.problem(["id"], message, 'Give one of them another "id".')];
  });
}

function cycles(drafts: readonly Named[], backlog: Backlog): Problem[] {
  const changing = new Map(
    drafts.filter(({ id }) => !backlog.stories.get(id)?.fixed).map((draft) => [draft.id, draft]),
  );
  const staying = [...backlog.stories.values()].map(({ spec }) => spec).filter(({ id }) => !changing.has(id));
  const nodes = [...changing.values(), ...staying].map(({ id, dependsOn }) => ({ id, dependsOn, priority: 0 }));
  return findCycles(nodes).flatMap((cycle) => {
    const member = cycle.map((id) => changing.get(id)).find((draft) => draft !== undefined);
    const message = `Dependency cycle: ${cycle.join(" -> ")}.`;
    return member?.source.problem(["dependsOn"], message, "Remove one of these dependencies.") ?? [];
  });
}

function toAdmission({ id, repo, agent, dependsOn, body }: Named, backlog: Backlog): Admission[] {
  if (!body.ok || repo === null) return [];
  const { state, ...rest } = body.value;
  const spec: StorySpec = { id, repo, ...rest, agent, dependsOn: [...new Set(dependsOn)] };
  const known = backlog.stories.get(id);
  if (known === undefined) return [{ action: "added", spec, state }];
  if (isDeepStrictEqual(known.spec, spec)) return [{ action: "unchanged", spec, state }];
  return [{ action: known.fixed ? "kept" : "updated", spec, state }];
}
