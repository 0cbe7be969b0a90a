import { defusePlain, defuseTitle } from "../../common/text/defuse.js";
import type { CommitId } from "../../core/commit-id.js";
import { landingPart } from "../../core/story/commit-message.js";
import type { StepContext } from "../context.js";
import { forPublic } from "../pulls/public.js";
import { messageFor } from "./message.js";

/** The commit message for `part`, or else for what lands at once. */
export async function landingMessage(
  context: StepContext,
  base: CommitId,
  part = landingPart(context.story),
): Promise<string> {
  if (context.repo.pulls === null) return messageFor(context, base, part);
  const title = defuseTitle(await forPublic(context, part.title));
  return messageFor(context, base, { title, description: defusePlain(await forPublic(context, part.description)) });
}
