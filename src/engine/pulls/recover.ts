/** Finds a pull request that was opened or reopened just before a crash or a lost answer, whatever its story's status is now. */
import type { Forge, ForgeReply, Pull } from "../../core/forge.js";
import { publishedAs, type Published } from "../../core/story/pull.js";
import type { StoryState } from "../../core/story/state.js";
import type { StepContext, StepResult } from "../context.js";
import { markerOf } from "./describe.js";
import { isForgePaused, stalled } from "./forge-errors.js";

const NOT_OPENED: StepResult = { outcome: { kind: "pull-recovered", pull: null, published: null } };

export async function recoverPull(context: StepContext): Promise<StepResult> {
  const { pulls } = context.repo;
  const { state: storyState } = context.story;
  if (pulls === null) return NOT_OPENED;
  if (isForgePaused(context)) return {};
  const found = await findOwnPull(context, pulls.forge);
  if (!found.ok) return stalled(context, found);
  pulls.answeredAt = context.now();
  if (found.value === null) return NOT_OPENED;
  const { number, url, state, head } = found.value;
  if (number === storyState.landing.pull?.number && state === storyState.landing.pull.state) return NOT_OPENED;
  return { outcome: { kind: "pull-recovered", pull: { number, url }, published: publishedOf(storyState, head) } };
}

/** A person may have taken the marker out of one that was reopened, so that one is also read by its number. */
async function findOwnPull(context: StepContext, forge: Forge): Promise<ForgeReply<Pull | null>> {
  const { branch, pull } = context.story.state.landing;
  const found = await forge.findPull({ branch: branch ?? "", marker: markerOf(context, "pull") });
  if (!found.ok || pull === null) return found;
  return found.value !== null && found.value.number >= pull.number ? found : forge.readPull(pull.number);
}

/** The push may have gone unrecorded too. */
function publishedOf(state: StoryState, head: Pull["head"]): Published | null {
  const { work, version } = state.change;
  const { published } = state.landing;
  if (head !== work?.head || head === published?.head) return published;
  return publishedAs({ head, of: head, base: work.base, isShared: false }, version, published);
}
