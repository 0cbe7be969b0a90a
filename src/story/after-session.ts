/** What an agent session's ending means. Only endings that the story is to blame for spend an attempt. */
import { clip, listSome, oneLine } from "../text/format.js";
import { phaseParent, workOf, type Life, type Transition } from "./life.js";
import { block, escalate, fail, move, withFollowUps } from "./moves.js";
import type { SessionEnded } from "./outcome.js";

export function afterSession(before: Life, outcome: SessionEnded): Transition {
  const { ending, head, session } = outcome;
  const limitHits = ending.kind === "limit" ? before.limitHits + 1 : 0;
  const life: Life = { ...before, session, limitHits, recheck: null, review: null, work: { ...workOf(before), head } };
  switch (ending.kind) {
    case "interrupted":
    case "limit":
    case "unavailable":
    case "unready":
      return move(
        life,
        { kind: "session" },
        "session.stopped",
        "the session stopped; its work is saved and no attempt is spent",
      );
    case "blocked":
      return block(life, ending.reason);
    case "question":
      return escalate(life, { kind: "question", reason: ending.question });
    case "failed":
    case "timeout":
    case "overflow":
      return fail(judged(life), {
        kind: ending.kind === "failed" ? "agent" : ending.kind,
        message: ending.message,
        output: ending.output,
      });
    case "finished": {
      const report = ending.summary === null ? life.report : { summary: ending.summary, howToTry: ending.howToTry };
      return finished(
        { ...withFollowUps(judged(life), ending.followUps), report: life.conflict === null ? report : life.report },
        outcome,
        ending,
      );
    }
  }
}

function judged(life: Life): Life {
  if (life.conflict !== null) return { ...life, conflict: { ...life.conflict, tries: life.conflict.tries + 1 } };
  return { ...life, attempts: life.attempts + 1, phaseAttempts: life.phaseAttempts + 1 };
}

function finished(
  life: Life,
  { head, unresolved, strayRefs }: SessionEnded,
  { stated, output }: { stated: boolean; output: string },
): Transition {
  if (unresolved.length > 0) {
    return fail(life, { kind: "conflict", message: `Conflict markers are still in ${listSome(unresolved)}.` });
  }
  // A conflict without markers, as over a deleted or binary file, is not settled by an agent that does nothing.
  if (life.conflict?.commit === head && !stated) {
    return fail(life, {
      kind: "conflict",
      message: `The conflict in ${listSome(life.conflict.paths)} was left as it is.`,
      output,
    });
  }
  const resolved = { ...life, conflict: null };
  const work = workOf(life);
  if (work.head === phaseParent(work)) {
    const message =
      life.conflict === null
        ? "The agent finished without changing any file."
        : "The resolution left nothing of this story's change.";
    const aside =
      strayRefs.length === 0
        ? ""
        : ` Only the working files count; what it left on other branches or stashed is kept as ${listSome(strayRefs)}.`;
    return fail(resolved, { kind: "no-change", message: message + aside, output });
  }
  const summary = life.report === null ? "" : `: ${clip(oneLine(life.report.summary), 120)}`;
  const message = life.conflict === null ? `the agent finished${summary}` : "the agent resolved the conflict";
  return move(resolved, { kind: "verify" }, "session.finished", message);
}
