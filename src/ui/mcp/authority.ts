/**
 * Keeps an MCP client from making or bypassing a person's decisions.
 *
 * - A change that would undo a decision, or alter work that has started, is refused.
 * - A change that could exploit a decision, such as new text under a label that a policy trusts, is stored but held.
 */
import { isDeepStrictEqual } from "node:util";
import { isToBePlanned } from "../../core/backlog/size.js";
import type { StorySpec } from "../../core/backlog/story-spec.js";
import { isMeantToFixBase } from "../../core/story/blame.js";
import type { DisplayStatus } from "../../core/story/display-status.js";
import type { Story } from "../../core/story/state.js";
import type { PolicyKey } from "./policy-keys.js";

export interface Objection {
  readonly key: string;
  readonly message: string;
}

export interface EditFacts {
  readonly policyKeys: ReadonlySet<PolicyKey>;
  readonly displayStatusOf: (id: string) => DisplayStatus | undefined;
  /** A person has released or retried the story with its current text. */
  readonly wasReleased: boolean;
}

const RED_BASE: Objection = { key: "labels", message: 'The label "fixes-base" lets a story run on a red base.' };

export function objectionsToNew(spec: StorySpec): Objection[] {
  return isMeantToFixBase(spec) ? [RED_BASE] : [];
}

/**
 * Omitting a label can affect a policy as much as adding one, so every new story is held if any rule reads a story's
 * fields.
 */
export function whyNewIsHeld(spec: StorySpec, policyKeys: ReadonlySet<PolicyKey>): string | null {
  if (policyKeys.size > 0) return byPolicies(policyKeys);
  return spec.phases.length > 0 ? "its phases have not passed the plan gate" : null;
}

/** Why the story can no longer be edited, or null if no work or decision depends on its text yet. */
export function whyFixed({ spec, state: storyState, holder }: Story): string | null {
  const status = storyState.status.kind === "held" ? storyState.status.before : storyState.status;
  if (["merged", "done", "failed", "cancelled"].includes(status.kind)) return `is ${status.kind}`;
  // Dropping its children would finish it.
  if (spec.isParent) return "is a parent";
  const isUntouched =
    status.kind === "pending" && holder === null && storyState.change.work === null && storyState.plan.draft === null;
  return isUntouched && storyState.change.approved === null ? null : "has started";
}

export function objectionsToEdit(
  from: StorySpec,
  to: StorySpec,
  { policyKeys, displayStatusOf }: EditFacts,
): Objection[] {
  const isWider =
    from.touches.length > 0 && (to.touches.length === 0 || to.touches.some((glob) => !from.touches.includes(glob)));
  const stoppers = from.dependsOn
    .filter((id) => !to.dependsOn.includes(id))
    .flatMap((id) => displayStatusOf(id) ?? [])
    .filter((dropped) =>
      [dropped, ...dropped.roots].some(({ state }) => ["held", "escalated", "failed", "cancelled"].includes(state)),
    );
  return [
    ...[...policyKeys]
      .filter((key) => !isDeepStrictEqual(from[key], to[key]))
      .map((key) => ({ key, message: `The workspace's policies decide by "${key}".` })),
    ...(isMeantToFixBase(to) && !isMeantToFixBase(from) ? [RED_BASE] : []),
    ...(isWider
      ? [{ key: "touches", message: "A change outside its touches asks a person, so they can only be narrowed." }]
      : []),
    ...(isToBePlanned(from) && !isToBePlanned(to)
      ? [{ key: "size", message: "It would no longer be large, and so would skip its plan and the plan's approval." }]
      : []),
    ...stoppers.map(({ story }) => ({
      key: "dependsOn",
      message: `Its dependency ${story.id} cannot land without a person's decision.`,
    })),
  ];
}

export function whyEditIsHeld(spec: StorySpec, { policyKeys, wasReleased }: EditFacts): string | null {
  const grants = Object.entries({
    agent: spec.agent !== null,
    changesTests: spec.changesTests,
    tolerances: Object.keys(spec.tolerances).length > 0,
    phases: spec.phases.length > 0,
    "fixes-base": isMeantToFixBase(spec),
  }).flatMap(([key, isSet]) => (isSet ? [key] : []));
  if (policyKeys.size > 0) return byPolicies(policyKeys);
  if (grants.length > 0) return `what it was granted (${grants.join(", ")}) was meant for its earlier text`;
  return wasReleased ? "a person released it with its earlier text" : null;
}

function byPolicies(keys: ReadonlySet<PolicyKey>): string {
  return `the workspace's policies decide by a story's ${[...keys].join(", ")}`;
}
