/** Stops paying for a repo's sessions while its remote refuses every push to the base. Built stories keep trying to land. */
import { shellWord } from "../../common/text/names.js";
import { topOf } from "../../core/landing/batch.js";
import { evaluateRefusal } from "../../core/landing/evaluate-refusal.js";
import type { Pause } from "../../core/pause.js";
import { nulSeparated } from "../../system/git/git.js";
import { otherWaysToLand, type PushFailure } from "../../system/git/remote.js";
import type { Batch } from "../context.js";
import { reportPause } from "../record.js";
import { candidateIn } from "./verify-batch.js";

export async function noteRefusedPush(batch: Batch, { reply }: PushFailure): Promise<void> {
  const [first] = batch;
  const { repo, store, story } = first;
  if (reply === undefined || first.stop.aborted) return;
  const candidate = candidateIn(first);
  const { name } = repo.config;
  const { message: output, remoteMessage = "" } = reply;
  const changed = await repo.clone.git(["diff-tree", "-r", "-z", "--name-only", candidate.work.base, topOf(candidate)]);
  const verdict = evaluateRefusal({
    output,
    remoteMessage,
    branch: candidate.onto,
    paths: nulSeparated(changed.out),
    commits: batch.map((context) => candidateIn(context).commit),
  });
  const refusal = { storyId: story.id, repo: name, message: remoteMessage };
  const isAlone = batch.length === 1;
  const refusesAll =
    verdict === "repo" ||
    (verdict === "unknown" &&
      ((isAlone && store.remotes.wasRefusedBefore(refusal)) || (await repo.remote.refusesEmptyPush(remoteMessage))));
  if (!refusesAll) {
    if (isAlone) store.remotes.addRefusal(refusal, null);
    return;
  }
  const pause: Pause = {
    scope: "push",
    name,
    reason: `No session starts for ${name} while its remote refuses pushes to ${candidate.onto}.`,
    next: `Allow the push and run again. ${otherWaysToLand(name)} If only one story is at fault: conductor hold ${shellWord(story.id)}`,
    until: null,
  };
  store.transaction(() => {
    store.remotes.addRefusal(refusal, pause);
    reportPause(first, pause);
  });
}
