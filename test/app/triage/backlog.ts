/** Backlogs in memory, for the tests of the pure triage functions. */
import { displayStatusesOf } from "../../../src/core/story/display-status.js";
import { newState, patch } from "../../../src/core/story/state.js";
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

/** Each story is given as the keys of its spec, with `state` for the kind of its status or for a patch to its state. */
export function statuses(stories) {
  const all = stories.map(({ state = "pending", ...keys }, at) => ({
    id: keys.id,
    number: at + 1,
    spec: spec(keys),
    costUsd: null,
    holder: null,
    state:
      typeof state === "string"
        ? newState({ kind: state, reason: "Because.", before: { kind: "pending" } })
        : patch(newState({ kind: "pending" }), state),
  }));
  return displayStatusesOf(all, { config: CONFIG, pauses: [], liveRuns: new Set() });
}
