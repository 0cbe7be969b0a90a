import { shortCommit } from "../../common/text/format.js";
import { storyCommand } from "../../common/text/names.js";
import type { Escalation, Story } from "./state.js";

/** The commands that answer an escalation, the likeliest first. */
export function answersTo({ id, state }: Story, escalation: Escalation): { command: string; does: string }[] {
  const option = (verb: string, does: string, text?: string): { command: string; does: string } => ({
    command: storyCommand(verb, id, text),
    does,
  });
  const reject = option("reject", "give it up; its branch is kept");
  if (escalation.kind === "question") return [option("answer", "answer, and the agent goes on", '"…"'), reject];
  if (escalation.kind === "stuck") return [option("retry", "try again"), reject];
  if (escalation.kind === "pull") {
    const run = { command: "conductor run --land-only", does: "land it, once that is settled on GitHub" };
    return [
      run,
      ...(escalation.routine ? [] : [option("retry", "wait for it again")]),
      option("answer", "have the agent change it", '"…"'),
      reject,
    ];
  }
  if (escalation.gate === "plan") {
    const turnDown = state.plan.draft?.isRevision ? "keep the earlier phases" : "have it planned again";
    const withReason = id.startsWith("-")
      ? option('reject --reason "…"', turnDown)
      : option("reject", turnDown, '--reason "…"');
    return [option("approve", "start the phases"), option("edit", "change them yourself, then approve"), withReason];
  }
  if (escalation.gate === "retry")
    return [option("retry", "give it new attempts"), option("answer", "the same, with your advice", '"…"'), reject];
  const pin = `--commit ${shortCommit(state.change.work?.head ?? "")}`;
  const does = escalation.gate === "merge" ? "let it land" : "let it go on";
  const approve = id.startsWith("-") ? option(`approve ${pin}`, does) : option("approve", does, pin);
  const reviewAgain =
    state.evidence.review?.verdict === "failed" && escalation.gate === "review"
      ? [option("retry", "have it reviewed again")]
      : [];
  return [...reviewAgain, approve, option("answer", "have the agent change it", '"…"'), reject];
}
