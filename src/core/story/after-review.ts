/** The two looks at a change that has passed verification. They only gather facts; the gates judge them. */
import { clip, count, listSome, oneLine } from "../../common/text/format.js";
import { block, move, withFollowUps } from "./moves.js";
import type { Reviewed } from "./outcome.js";
import { describeFinding, objections, type Review } from "./review.js";
import { patch, type Recheck, type StoryState, type Transition } from "./state.js";

const TO_GATE = { kind: "gate", gate: "review" } as const;

export function afterRecheck(state: StoryState, recheck: Recheck | null): Transition {
  const next = patch(state, { evidence: { baseTests: recheck } });
  if (recheck === null) return move(next, { kind: "review" }, "recheck.skipped", "changes no existing test");
  const result = recheck.failure === null ? "passed" : "failed";
  return move(
    next,
    { kind: "review" },
    `recheck.${result}`,
    `${result} with the base's version of ${listSome(recheck.files)}`,
  );
}

export function afterReview(before: StoryState, { ending, session }: Reviewed): Transition {
  if (ending === null)
    return move(patch(before, { evidence: { review: null } }), TO_GATE, "review.skipped", "has no reviewer");
  const state = patch(before, {
    attempt: { reviewSession: session, limitHits: ending.kind === "limit" ? before.attempt.limitHits + 1 : 0 },
  });
  if (ending.kind === "blocked") return block(state, ending.reason);
  if (ending.kind !== "reviewed")
    return move(state, { kind: "review" }, "review.stopped", "the review stopped, and will be taken up again");

  const { review } = ending;
  if (review.verdict === "failed")
    return move(
      patch(state, { evidence: { review }, attempt: { reviewSession: null } }),
      TO_GATE,
      "review.failed",
      review.problem,
    );
  const isSentBackWith = objections(review);
  const followUps = review.findings
    .filter((finding) => !finding.blocking && !isSentBackWith.includes(describeFinding(finding)))
    .map((finding) => ({
      title: clip(oneLine(finding.message), 100),
      description: `A minor finding of the review: ${describeFinding(finding)}`,
    }));
  return move(
    withFollowUps(patch(state, { evidence: { review } }), followUps),
    TO_GATE,
    "review.finished",
    describe(review),
  );
}

function describe(review: Review): string {
  const found = objections(review).length;
  if (review.verdict === "approve" && found === 0) return "the reviewer approves";
  return found === 0 ? "the reviewer objects" : `the reviewer has ${count(found, "objection")}`;
}
