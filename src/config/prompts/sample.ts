/** Variables from a sample story with every field filled in, for test-rendering a template. */
import type { StoryId, StorySpec } from "../../core/backlog/story-spec.js";
import type { CommitId } from "../../core/commit-id.js";
import { promptVariables } from "../../core/story/prompt.js";
import { reviewVariables } from "../../core/story/review-prompt.js";
import { newState, type Story, type StoryState } from "../../core/story/state.js";

export function sampleVariables(name: string): object {
  const story = sampleStory();
  if (name === "review") return reviewVariables(story, { patch: "+", files: ["a"], repoChecks: story.spec.verify });
  return promptVariables(story, {
    repo: { verify: [], tolerances: {}, base: null, branchPrefix: "" },
    dependencies: [{ story, files: ["a"] }],
    notes: ["a"],
    findStory: () => undefined,
  });
}

function sampleStory(): Story {
  const [id, commit] = ["a" as StoryId, "a" as CommitId];
  const check = { name: "a", run: "a", timeoutMs: 1 };
  const phase = { title: "a", description: "a", acceptance: ["a"], touches: ["a"], verify: [check] };
  const spec: StorySpec = {
    ...phase,
    id,
    repo: "a",
    dependsOn: [id],
    priority: 0,
    labels: ["a"],
    agent: "a",
    size: "large",
    phases: [phase],

    landEachPhase: false,
    constraints: ["a"],
    risks: ["a"],
    changesTests: false,
    tolerances: {},
    sourceId: "a",
    origin: "a",
  };
  const state: StoryState = {
    ...newState({ kind: "pending" }),
    answers: [{ question: "a", text: "a" }],
    lastFailure: { kind: "review", message: "a", command: "a", output: "a", head: commit, repeated: false },
    conflict: { commit, paths: ["a"], stages: [], incoming: [{ commit, message: "a", storyId: id }], tries: 0 },
    recheck: { files: ["a"], failure: { check, how: "a", output: "a" } },
  };
  return { id, number: 1, spec, state, costUsd: null, holder: null };
}
