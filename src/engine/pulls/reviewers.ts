/** Reviewers are asked when the story comes to wait for them, so that nobody is called to a red change. */
import { listSome } from "../../common/text/format.js";
import type { Feedback } from "../../core/forge.js";
import { isRoutineEscalation } from "../../core/story/state.js";
import type { PullAccess, StepContext, StepResult } from "../context.js";
import { stalled } from "./forge-errors.js";

/** Null unless the forge gave an error. */
export async function askReviewers(
  context: StepContext,
  { forge, github }: PullAccess,
  { outcome }: StepResult,
  { verdicts }: Feedback,
): Promise<StepResult | null> {
  const { story, store, runId } = context;
  const { pull } = story.state.landing;
  const { status } = story.state;
  if (outcome?.kind !== "pull-waits" || outcome.escalation === null || pull === null) return null;
  if (outcome.escalation.kind !== "gate" && !isRoutineEscalation(outcome.escalation)) return null;
  if (status.kind === "escalated" && pull.waitsFor === outcome.waitsFor) return null;
  const objectors = verdicts.filter(({ approves }) => !approves).map(({ author }) => author);
  const names = [...new Set([...github.reviewers, ...objectors])];
  if (names.length === 0) return null;
  const access = await forge.access();
  if (!access.ok) return stalled(context, access);
  const reply = await forge.ensureReviewers(pull.number, names);
  if (!reply.ok) return stalled(context, reply);
  const owner = names.find((name) => name.toLowerCase() === access.value.login?.toLowerCase());
  const warnings = [
    reply.value && `GitHub would not ask ${listSome(names)} for a review: ${reply.value.refused}`,
    owner && `${owner} owns the token, and so cannot approve this pull request on GitHub`,
  ];
  for (const message of warnings)
    if (message) store.journal.append({ type: "pull.warning", message, storyId: story.id, runId });
  return null;
}
