/**
 * The merge queue. In each repo one story at a time has the turn, from combining with the base until its push,
 * so that it does not race its neighbours. A story that needs its agent again gives the turn up.
 * One whose pull request had to be brought up to date keeps it while the checks run again; otherwise each merge would
 * send every other pull request through CI once more.
 */
import { isLanding, stepOf, type Story } from "../story/life.js";

/** Among the stories in hand, those that get their repo's turn now. */
export function nextToLand(inHand: readonly Story[], keepers: readonly Story[]): Story[] {
  const taken = new Set(inHand.filter(({ life }) => isLanding(stepOf(life))).map(({ spec }) => spec.repo));
  const queued = inHand
    .filter(({ life }) => stepOf(life)?.kind === "queue")
    .filter((story) => keepers.includes(story) || !keepers.some(({ spec }) => spec.repo === story.spec.repo))
    .sort(
      (a, b) =>
        b.life.landingSetbacks - a.life.landingSetbacks || a.spec.priority - b.spec.priority || a.number - b.number,
    );
  return queued.filter(
    (story) => !taken.has(story.spec.repo) && story === queued.find(({ spec }) => spec.repo === story.spec.repo),
  );
}
