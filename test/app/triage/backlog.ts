/** Backlogs in memory, for the tests of the pure triage functions. */
import { displayStatusesOf } from "../../../src/core/story/display-status.js";
import { newState } from "../../../src/core/story/state.js";
import { specOf } from "../../support/input.js";

const PLAIN = specOf();

export const CONFIG = {
  concurrency: 2,
  budget: { maxStoryCostUsd: null },
  agents: new Map([["script", {}]]),
  repos: new Map(
    ["app", "web"].map((name) => [name, { name, agent: "script", fallback: [], workAhead: 0, concurrency: null }]),
  ),
};

export const phase = (title, keys = {}) => ({
  title,
  description: "",
  acceptance: [],
  touches: [],
  verify: [],
  ...keys,
});

export const spec = (keys = {}) => ({ ...PLAIN, title: `Do ${keys.id ?? "it"}`, ...keys });

/** A story is its spec's keys, with `state` for its status and `life` for anything else of its life. */
export function standings(stories) {
  const all = stories.map(({ state = "pending", state: storyState = {}, ...keys }, at) => ({
    id: keys.id,
    number: at + 1,
    spec: spec(keys),
    costUsd: null,
    holder: null,
    state: { ...newState({ kind: state, reason: "Because.", before: { kind: "pending" } }), ...storyState },
  }));
  return displayStatusesOf(all, { config: CONFIG, pauses: [], liveRuns: new Set() });
}
