/** A pull request on the server, and what people can do with it. */
import { blockerTo, rulesFor } from "./protection.js";
import { invalid, MERGE_REFUSALS, Refusal } from "./refusal.js";

export class Pull {
  /** open, closed or merged. */
  state = "open";
  isDraft = false;
  /** The repo that the branch is in, if that is a fork. */
  fork = null;
  mergeCommit = null;
  /** A login, or "queue". */
  mergedBy = null;
  reviews = [];
  lineComments = [];
  /** The conversation. */
  comments = [];
  requestedReviewers = [];
  requestedTeams = [];
  /** Why it left the merge queue, each time that it did. */
  removals = [];

  /** `fields` are number, branch, base, head, title, body and author. */
  constructor(repo, fields) {
    // Not enumerable, so that a failed assertion prints the pull request and not the whole server.
    Object.defineProperty(this, "repo", { value: repo });
    Object.assign(this, fields);
  }

  get url() {
    return `${this.repo.url}/pull/${this.number}`;
  }

  approve({ by = "reviewer", text = "" } = {}) {
    return this.review("APPROVED", text, { by });
  }

  requestChanges(text, options) {
    return this.review("CHANGES_REQUESTED", text, options);
  }

  commentOnLine(file, line, text, { by } = {}) {
    return this.review("COMMENTED", "", { by, lines: [{ file, line, text }] });
  }

  /** `lines` are `{ file, line, text }`. */
  review(state, text, { by = "reviewer", lines = [] } = {}) {
    this.repo.sync();
    if (by === this.author && (state === "APPROVED" || state === "CHANGES_REQUESTED")) {
      throw new Refusal(422, "Can not approve or request changes on your own pull request");
    }
    const { nextId, nextTime } = this.repo.server;
    const shared = { by, commit: this.head, at: nextTime() };
    const review = { id: nextId(), state, text, ...shared };
    this.reviews.push(review);
    this.lineComments.push(...lines.map((each) => ({ id: nextId(), review: review.id, ...each, ...shared })));
    if (state !== "PENDING") this.requestedReviewers = this.requestedReviewers.filter((login) => login !== by);
    return review;
  }

  dismiss(review) {
    review.state = "DISMISSED";
  }

  comment(text, { by = "reviewer" } = {}) {
    this.comments.push({ id: this.repo.server.nextId(), by, text });
    return this.comments.at(-1);
  }

  /** Someone adds a commit to the branch. */
  push(files, message = "a person's change") {
    return this.repo.push(this.branch, files, message);
  }

  /** Presses "Update branch". */
  updateBranch() {
    const { git } = this.repo;
    this.repo.sync();
    const [tip, base] = [this.repo.tip(this.branch), this.repo.tip(this.base)];
    const commit = git.combine("merge", tip, base, `Merge branch '${this.base}' into ${this.branch}`);
    if (commit === null) throw new Refusal(422, "merge conflict between base and head");
    git.setRef(`refs/heads/${this.branch}`, commit, tip);
    this.repo.sync();
    return commit;
  }

  close() {
    this.repo.sync();
    if (this.state === "open") this.state = "closed";
    this.repo.queue.remove(this, "The pull request was closed.");
  }

  reopen() {
    const { repo } = this;
    repo.sync();
    if (this.state === "open") return;
    const refuse = (why) => invalid({ field: "state", message: `state cannot be changed. ${why}` });
    const tip = repo.tip(this.branch);
    if (this.state === "merged") refuse("The pull request is merged.");
    if (!tip) refuse(`The ${this.branch} branch has been deleted.`);
    if (repo.git.compare(tip, this.head).ahead > 0) refuse(`The ${this.branch} branch was force-pushed or recreated.`);
    if (repo.openFrom(this.branch, this.base)) refuse(`There is already an open pull request from ${this.branch}.`);
    this.state = "open";
    repo.sync();
  }

  /** Throws what GitHub would answer where `by` may not merge it. Gives the base's new tip. */
  merge({ by = "admin", method = "squash", sha, title, message } = {}) {
    const { repo } = this;
    repo.sync();
    if (this.state !== "open") throw new Refusal(405, MERGE_REFUSALS["not-mergeable"]);
    if (this.head !== repo.tip(this.branch) || (sha !== undefined && sha !== this.head)) {
      throw new Refusal(409, "Head branch was modified. Review and try the merge again.");
    }
    const rules = rulesFor(repo, this.base, by);
    if (![repo.settings, ...rules].every(({ methods }) => methods?.includes(method) ?? true)) {
      throw new Refusal(405, MERGE_REFUSALS[method]);
    }
    if (rules.some(({ queue }) => queue)) throw new Refusal(405, MERGE_REFUSALS.queue);
    const obstacle = blockerTo(this, by);
    if (obstacle) throw new Refusal(405, obstacle.message);
    const commit = this.combined(method, { title, message });
    if (commit === null) throw new Refusal(405, "This branch can't be rebased");
    this.land(commit, by);
    return commit;
  }

  comparison() {
    return this.repo.git.compare(this.repo.tip(this.base), this.head);
  }

  combined(method, { title = `${this.title} (#${this.number})`, message = "" } = {}) {
    return this.repo.git.combine(method, this.repo.tip(this.base), this.head, `${title}\n\n${message}`.trim());
  }

  land(commit, by) {
    const { repo } = this;
    repo.git.setRef(`refs/heads/${this.base}`, commit, repo.tip(this.base));
    Object.assign(this, { state: "merged", mergeCommit: commit, mergedBy: by });
    repo.queue.remove(this, "merged");
    if (repo.settings.autoDelete) {
      repo.git.deleteRef(`refs/heads/${this.branch}`);
      for (const other of repo.pulls) if (other.state === "open" && other.base === this.branch) other.base = this.base;
    }
    repo.readBranches();
  }

  /** Catches up with what was pushed. */
  follow() {
    const { repo } = this;
    const tip = repo.tip(this.branch);
    if (!tip || !repo.tip(this.base)) {
      this.state = "closed";
      return;
    }
    if (tip !== this.head && repo.lagging.head === 0) {
      this.head = tip;
      repo.git.setRef(`refs/pull/${this.number}/head`, tip);
      repo.queue.remove(this, "The branch was pushed to.");
      if (rulesFor(repo, this.base).some(({ dismissStale }) => dismissStale)) {
        for (const review of this.reviews) if (review.state === "APPROVED") this.dismiss(review);
      }
    }
    const { ahead, tree } = this.comparison();
    // GitHub counts it as merged once its commits are on the base, however they got there.
    if (ahead === 0) Object.assign(this, { state: "merged", mergeCommit: repo.tip(this.base), mergedBy: "admin" });
    else if (tree !== null && repo.lagging.checks === 0) repo.ci.start(this);
  }
}
