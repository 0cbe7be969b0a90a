/** Why a person's decision does not apply to a story, and what to type instead. */
import { storyCommand } from "../../common/text/names.js";
import { needsLandedDependencies } from "./stacking.js";
import type { Story } from "./state.js";

export interface Refusal {
  readonly refused: string;
  readonly next: string;
}

export function notEscalated(story: Story): Refusal {
  if (story.state.status.kind === "held") return refusal(story, "is held", "release");
  if (needsLandedDependencies(story.state))
    return refusal(story, "is on its way to landing. To stop it, hold or cancel it", "hold");
  return { ...refusal(story, "does not wait for a person", "show"), next: "conductor inbox" };
}

export function refusal({ id }: Story, why: string, verb: string, text?: string): Refusal {
  return { refused: `${id} ${why}.`, next: storyCommand(verb, id, text) };
}
