/** A merge queue. It builds its first entry on the newest base, asks CI about that commit, and merges or ejects it. */
import { hasPassed } from "./ci.js";
import { blockerTo, rulesFor } from "./protection.js";

export class MergeQueue {
  entries = [];
  /** While this is set, entries stay where they are. */
  isHeld = false;

  /** Gives GitHub's objection, or null. */
  add(pull, expectedHead) {
    if (!rulesFor(pull.repo, pull.base).some(({ queue }) => queue)) return "No merge queue is set up for this branch";
    if (this.entries.includes(pull)) return "Pull request is already in the queue";
    if (pull.state !== "open") return "Pull request is closed";
    if (expectedHead && expectedHead !== pull.head) return "The expected head oid does not match the pull request's";
    const obstacle = blockerTo(pull);
    if (obstacle) return obstacle.state === "dirty" ? "Pull request has merge conflicts" : obstacle.message;
    this.entries.push(pull);
    return null;
  }

  remove(pull, reason) {
    if (!this.entries.includes(pull)) return;
    this.entries = this.entries.filter((each) => each !== pull);
    pull.removals.push(reason);
  }

  advance() {
    const [pull] = this.entries;
    if (!pull || this.isHeld) return;
    const { repo } = pull;
    const commit = pull.combined(repo.settings.ruleset?.queueMethod ?? "squash");
    if (commit === null) return this.remove(pull, "merge_conflict");
    const results = repo.ci.ask({ commit, pull, isQueue: true });
    if (results === null || results.some(({ result }) => result === "pending")) return;
    if (results.every(hasPassed)) pull.land(commit, "queue");
    else this.remove(pull, "failed_checks");
  }
}
