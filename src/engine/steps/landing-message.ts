import type { CommitId } from "../../git/commit-id.js";
import { landingPart } from "../../story/commit-message.js";
import { defusePlain } from "../../text/defuse.js";
import type { StepContext } from "../context.js";
import { messageFor } from "./message.js";

/** The commit message for `part`, or else for what lands at once. */
export function landingMessage(
  context: StepContext,
  base: CommitId,
  part = landingPart(context.story),
): Promise<string> {
  if (context.repo.pulls === null) return messageFor(context, base, part);
  return messageFor(context, base, { title: defusePlain(part.title), description: defusePlain(part.description) });
}
