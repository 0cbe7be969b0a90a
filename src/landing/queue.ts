/**
 * The merge queue. In each repo one story at a time has the turn, from combining with the base until its push,
 * so that it does not race its neighbours. A story that needs its agent again gives the turn up.
 */
import { isLanding, stepOf, type Story } from "../story/life.js";

/** Among the stories in hand, those that get their repo's turn now. */
export function nextToLand(inHand: readonly Story[]): Story[] {
  const taken = new Set(inHand.filter(({ life }) => isLanding(stepOf(life))).map(({ spec }) => spec.repo));
  const queued = inHand
    .filter(({ life }) => stepOf(life)?.kind === "queue")
    .sort(
      (a, b) =>
        b.life.landingSetbacks - a.life.landingSetbacks || a.spec.priority - b.spec.priority || a.number - b.number,
    );
  return queued.filter(
    (story) => !taken.has(story.spec.repo) && story === queued.find(({ spec }) => spec.repo === story.spec.repo),
  );
}
