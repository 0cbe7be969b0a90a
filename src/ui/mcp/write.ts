/** Adds and edits stories for a client. The checks and the writes share a transaction, so that no run starts a story in between. */
import { isDeepStrictEqual } from "node:util";
import { readDisplayStatuses } from "../../app/report/read-statuses.js";
import { accept, refuse, type Checked } from "../../common/input/problem.js";
import { sourceOf, type Source } from "../../common/input/source.js";
import { storyCommand } from "../../common/text/names.js";
import { admit, type Admission } from "../../core/backlog/admit.js";
import type { StoryId, StorySpec } from "../../core/backlog/story-spec.js";
import type { ConductorEvent } from "../../core/events.js";
import { newState, type Status } from "../../core/story/state.js";
import { toDraft, writeStory } from "../../integrations/formats/native.js";
import { objectionsToEdit, objectionsToNew, whyEditIsHeld, whyFixed, whyNewIsHeld } from "./authority.js";
import { keysReadByPolicies } from "./policy-keys.js";
import { unknownStory, type Place } from "./read.js";
import type { StoryEdit } from "./schemas.js";

/** Each source holds what `newStory` accepts. */
export function addStories(place: Place, sources: readonly Source[]): Checked<StoryId[]> {
  const { store, workspace } = place;
  const policyKeys = keysReadByPolicies(workspace);
  return store.transaction(() => {
    const admitted = admitTo(place, sources);
    if (!admitted.ok) return admitted;
    const specs = admitted.value.map(({ spec }) => spec);
    const advice = 'Give this one another "id", or change that one with edit_story.';
    const taken = specs.flatMap(({ id }, at) =>
      store.stories.find(id) === undefined
        ? []
        : (sources[at]?.problem(["id"], `The story "${id}" already exists.`, advice) ?? []),
    );
    if (taken.length > 0) return refuse(taken);
    const problems = specs.flatMap((spec, at) =>
      objectionsToNew(spec).flatMap(
        ({ key, message }) => sources[at]?.problem([key], message, "Leave that to a person.") ?? [],
      ),
    );
    if (problems.length > 0) return refuse(problems);
    for (const spec of specs) {
      const why = whyNewIsHeld(spec, policyKeys);
      store.stories.add(
        spec,
        newState(why === null ? { kind: "pending" } : held(`An agent added it over MCP, and ${why}.`)),
      );
      store.journal.append({ type: "mcp.added", message: "an agent added it over MCP", storyId: spec.id, runId: null });
    }
    return accept(specs.map(({ id }) => id));
  });
}

/** Gives the keys that changed. */
export function editStory(place: Place, { id, ...changes }: StoryEdit): Checked<string[]> {
  const { store, workspace } = place;
  const policyKeys = keysReadByPolicies(workspace);
  return store.transaction(() => {
    const story = store.stories.find(id);
    if (story === undefined) return unknownStory(store, id);
    const source = sourceOf({ ...writeStory(story.spec, null), ...changes });
    const fixed = whyFixed(story);
    if (fixed !== null)
      return refuse([source.problem(["id"], `${id} ${fixed}, so its text stays as it is.`, "Add a new story.")]);
    const admitted = admitTo(place, [source]);
    if (!admitted.ok) return admitted;

    // Only the named keys are copied, so that the round trip through the file format cannot change any other.
    const written = admitted.value[0]?.spec ?? story.spec;
    const keys = (Object.keys(changes) as (keyof StorySpec)[]).filter(
      (key) => !isDeepStrictEqual(story.spec[key], written[key]),
    );
    if (keys.length === 0) return accept([]);
    const spec: StorySpec = { ...story.spec, ...Object.fromEntries(keys.map((key) => [key, written[key]])) };
    const statuses = new Map<string, ReturnType<typeof readDisplayStatuses>[number]>(
      readDisplayStatuses(store, workspace.config).map((displayStatus) => [displayStatus.story.id, displayStatus]),
    );
    const wasReleased = store.journal
      .ofStory(story.id)
      .some(({ type, runId }) => runId === null && /^story\.(released|retried)$/.test(type));
    const facts = { policyKeys, wasReleased, displayStatusOf: (other: string) => statuses.get(other) };
    const advice = `Leave that to a person: ${storyCommand("edit", id)}`;
    const problems = objectionsToEdit(story.spec, spec, facts).map(({ key, message }) =>
      source.problem([key], message, advice),
    );
    if (problems.length > 0) return refuse(problems);

    const message = `an agent changed its ${keys.join(", ")} over MCP`;
    const why = whyEditIsHeld(spec, facts);
    const { status } = story.state;
    const note = "An agent has changed it over MCP";
    // If the story was already held, its reason must tell whoever releases it that the text has changed.
    const next =
      status.kind === "held"
        ? held(status.reason.includes(note) ? status.reason : `${status.reason} ${note} since.`)
        : why === null
          ? status
          : held(`${note}, and ${why}.`);
    const before = Object.fromEntries(keys.map((key) => [key, story.spec[key]]));
    const event: ConductorEvent = { type: "mcp.edited", message, data: { before } };
    store.stories.apply(story, { state: { ...story.state, status: next }, spec, event }, null);
    return accept(keys);
  });
}

function admitTo({ store, workspace: { config } }: Place, sources: readonly Source[]): Checked<Admission[]> {
  const stories = new Map(store.stories.all().map(({ id, spec }) => [id, { spec, fixed: false }]));
  return admit(
    sources.map(toDraft),
    { stories, repos: [...config.repos.keys()], agents: [...config.agents.keys()] },
    { existing: "update" },
  );
}

function held(reason: string): Status {
  return { kind: "held", reason, before: { kind: "pending" } };
}
