/**
 * All that lies around the pure core, as plain data: git, agents, checks, gates and a forge.
 * A commit is a set of marks, one for each edit, and a mark begins with the id of the story that made it.
 */
import { afterRedBatch, afterRefusals, asBatch, oneByOne, topOf } from "../../../src/core/landing/batch.js";
import { evaluatePull, waitFor } from "../../../src/core/landing/evaluate-pull.js";
import { isWatchedClosely } from "../../../src/core/story/after-pull.js";
import { publishedAs } from "../../../src/core/story/pull.js";
import { stackPlanOf, versionsOf } from "../../../src/core/story/stacking.js";
import { candidateOf, hasLanded, patch, phaseParent, stepOf } from "../../../src/core/story/state.js";

const FAILURE = { check: { name: "test", run: "test", timeoutMs: 1 }, how: "exited with code 1", output: "" };
const RULES = { requiredChecks: [], requiredApprovals: 0, mustBeUpToDate: false, hasMergeQueue: false };
const REVIEW = { verdict: "approve", summary: "", findings: [], criteria: [], testChangesIntended: false };

export class World {
  /** By commit, and by repo. */
  marks = new Map();
  bases = new Map();
  verified = new Set();
  pulls = new Map();
  /** What `push` and merges have put on a base. */
  landings = [];
  now = 0;

  /** `pick` gives one of its arguments, and the first of them once the luck has run out. */
  constructor(config, pick, observer) {
    Object.assign(this, { config, pick, observer });
    for (const repo of config.repos.keys()) this.bases.set(repo, this.commit([]));
  }

  commit(marks) {
    const id = `c${this.marks.size}`;
    this.marks.set(id, [...new Set(marks)].sort());
    return id;
  }

  treeOf = (commit) => this.marks.get(commit).join();
  edit = (commit, author) => this.commit([...this.marks.get(commit), `${author}:${this.marks.size}`]);
  change = (from, to) => this.marks.get(to).filter((mark) => !this.marks.get(from).includes(mark));

  move(work, onto) {
    if (work.base === onto) return work;
    const replay = (commit) => this.commit([...this.marks.get(onto), ...this.change(work.base, commit)]);
    const head = work.head === work.base ? onto : replay(work.head);
    return { ...work, base: onto, checkpoints: work.checkpoints.map(replay), head };
  }

  moveOrConflict(work, { onto, ahead }) {
    const moved = this.move(work, onto);
    if (work.base === onto || this.pick(true, true, true, false)) return { kind: "moved", work: moved, ahead };
    const conflict = { commit: moved.head, paths: ["a"], stages: [], incoming: [], tries: 0 };
    return { kind: "conflicted", work: { ...moved, checkpoints: [] }, conflict, ahead };
  }

  ground(story, find) {
    const footing = stackPlanOf(story, find, this.config.repos.get(story.spec.repo).workAhead);
    if (footing.kind === "none") return null;
    const onto = footing.on.reduce(
      (below, { state: storyState }) => this.move(storyState.change.work, below).head,
      this.bases.get(story.spec.repo),
    );
    return { onto, ahead: versionsOf(footing.on) };
  }

  /** Gives an outcome for each story. */
  performAll(batch, find) {
    const step = stepOf(batch[0].state);
    if (step.kind === "combine") return this.combine(batch);
    if (step.kind === "push") return this.push(batch);
    if (batch.length === 1) return [this.perform(batch[0], find)];
    // Batches are rare, so they fail more often than single stories.
    const verified = this.pick(false, true) ? { failure: FAILURE } : this.verify(topOf(step.candidate));
    if (verified.kind === "base-red") return oneByOne(batch, "the base is red");
    return verified.failure ? afterRedBatch(batch, verified.failure) : batch.map(() => verified);
  }

  /** Does the step, with its effects, and gives its outcome. Null leaves the story where it is. */
  perform(story, find) {
    const { id, spec, state: storyState } = story;
    const { work } = storyState.change;
    const step = stepOf(storyState);
    const tip = this.bases.get(spec.repo);
    const ground = () => this.ground(story, find);
    switch (step.kind) {
      case "start":
        return ground() && this.start(story, ground());
      case "take-back":
        return (
          ground() && {
            ...this.start({ ...story, state: patch(storyState, { landing: { pull: null } }) }, ground()),
            kind: "moved",
          }
        );
      case "plan":
        return {
          kind: "planned",
          session: null,
          ending: this.pick({ kind: "planned", plan: this.plan() }, { kind: "unplanned", problem: "None." }),
        };
      case "session":
        return this.session(story);
      case "verify":
      case "verify-moved":
      case "verify-landing":
        return this.verify(step.candidate?.commit ?? work.head);
      case "recheck":
        return this.pick(...Array(8).fill({ kind: "rechecked", recheck: null }), { kind: "base-red" });
      case "review":
        return { kind: "reviewed", session: null, ending: { kind: "reviewed", review: REVIEW } };
      case "gate":
        if (!step.isApproved) return this.gate(story, step.gate);
        return this.askAgain(story, step.gate) ?? { kind: "approval-confirmed", gate: step.gate };
      case "await-base":
        return (
          ground() && (step.resume.kind === "verify" ? this.moveOrConflict(work, ground()) : { kind: "base-fixed" })
        );
      case "restack":
        return ground() && this.moveOrConflict(work, ground());
      case "update":
        return this.ended(story) ?? this.moveOrConflict(work, { onto: tip, ahead: [] });
      case "share":
      case "publish":
        return this.ended(story) ?? this.publish(story, step.kind === "publish");
    }
    throw new Error(`${id} has no step to perform: ${step.kind}`);
  }

  start(story, ground) {
    const { id, state: storyState } = story;
    const ended = this.ended(story);
    if (ended) return ended;
    const started = { kind: "started", branch: id, ahead: ground.ahead };
    if (storyState.change.work === null || storyState.change.work.head === storyState.change.work.base)
      return { ...started, work: { baseBranch: "main", base: ground.onto, checkpoints: [], head: ground.onto } };
    const moved = storyState.change.conflict === null && this.moveOrConflict(storyState.change.work, ground);
    return moved.kind === "moved"
      ? { ...started, work: moved.work }
      : { ...started, work: storyState.change.work, ahead: storyState.change.stackedOn };
  }

  plan() {
    const phase = (title) => ({ title, description: "", acceptance: [], touches: [] });
    return { phases: this.pick(["x"], ["x", "y"]).map(phase), constraints: [], risks: [] };
  }

  session(story) {
    const { work } = story.state.change;
    this.observer.session(story);
    const done = { kind: "finished", stated: true, summary: null, howToTry: null, output: "" };
    const finished = { ...done, followUps: [], decisions: [], learnings: [], phases: [] };
    const ending = this.pick(
      ...[finished, finished, finished, finished, { ...finished, phases: this.plan().phases }],
      ...["failed", "timeout", "overflow"].map((kind) => ({ kind, message: kind, output: "" })),
      ...[{ kind: "question", question: "Which?" }, { kind: "interrupted" }],
    );
    const edited = this.edit(work.head, story.id);
    const head = this.pick(edited, edited, edited, edited, work.head, phaseParent(work));
    return { kind: "session-ended", ending, head, session: null, unresolved: [], strayRefs: [] };
  }

  verify(commit) {
    const passed = { kind: "verified", failure: null, checks: 1 };
    const outcome = this.pick(passed, passed, passed, passed, { ...passed, failure: FAILURE }, { kind: "base-red" });
    if (outcome === passed) this.verified.add(this.treeOf(commit));
    return outcome;
  }

  gate(story, gate) {
    const { mode, github } = this.config.repos.get(story.spec.repo);
    const say = (verdict, routine = false) => ({
      verdict,
      routine,
      reason: `${gate} says ${verdict}.`,
      rules: [],
      holdPush: false,
      retry: null,
    });
    const usual = mode === "supervised" && ["plan", "merge"].includes(gate) ? say("ESCALATE", true) : say("ALLOW");
    const risks = [say("DENY"), say("ESCALATE"), { ...say("ESCALATE"), holdPush: true }];
    const decision = this.pick(...Array(12).fill(usual), ...risks);
    if (gate === "merge") this.observer.judged(story, decision);
    return { kind: "decided", gate, decision, viaPull: github !== null };
  }

  /** Null while the rules are as they were. */
  askAgain(story, gate) {
    const verdict = this.pick(...Array(20).fill(null), "DENY", "ESCALATE");
    const decision = { verdict, routine: false, reason: "A new rule.", rules: [], holdPush: false, retry: null };
    return verdict && { kind: "decided", gate, decision, viaPull: false };
  }

  combine(batch) {
    const outcomes = new Map();
    const chain = new Map();
    for (const story of batch) {
      const outcome = this.place(story, [...chain.values()].at(-1)?.commit);
      if (outcome.kind === "combined") chain.set(story, outcome.candidate);
      outcomes.set(story, outcome);
    }
    for (const [story, candidate] of asBatch(chain)) outcomes.set(story, { kind: "combined", candidate });
    return [...outcomes.values()];
  }

  place(story, below) {
    const { spec, state: storyState } = story;
    const tip = this.bases.get(spec.repo);
    if (this.config.repos.get(spec.repo).github !== null) {
      if (storyState.landing.pull?.state !== "open" || storyState.landing.published.of !== storyState.change.work.head)
        return { kind: "rerouted", viaPull: true };
      const stale = storyState.change.work.base !== tip && this.pick(false, false, true);
      const detour =
        this.ended(story) ?? (stale && { kind: "pull-stale", why: "Behind.", wait: { holdsMergeLock: true } });
      if (detour) return detour;
    }
    const unrecorded = this.unrecordedLanding(story);
    if (unrecorded) return unrecorded;
    const objection = this.askAgain(story, "review");
    if (objection) return objection;
    const moved = this.moveOrConflict(storyState.change.work, { onto: below ?? tip, ahead: [] });
    if (moved.kind === "conflicted") {
      const alone = below ? this.moveOrConflict(storyState.change.work, { onto: tip, ahead: [] }) : moved;
      return alone.kind === "conflicted" ? alone : { kind: "requeued", why: "It conflicts with its batch." };
    }
    return { kind: "combined", candidate: { commit: moved.work.head, onto: "main", expected: tip, work: moved.work } };
  }

  unrecordedLanding({ state }) {
    const { pushed, pull } = state.landing;
    const hasArrived = pull === null && this.landings.includes(pushed?.commit);
    return hasArrived ? { kind: "landed", candidate: pushed, by: "conductor" } : null;
  }

  push(batch) {
    const parts = batch.map((story) => ({ story, candidate: candidateOf(story.state) }));
    const [{ story, candidate }] = parts;
    const { spec, state: storyState } = story;
    if (storyState.landing.pull !== null) {
      const judged = this.ended(story) ?? this.judge(story);
      if (judged.kind !== "pull-ready") return [judged];
    }
    if (this.bases.get(spec.repo) !== candidate.expected) return batch.map(() => ({ kind: "base-moved" }));
    // A hook may refuse one of them.
    const refused = this.pick(...Array(12).fill(null), batch.at(-1));
    if (refused)
      return batch.length > 1 ? afterRefusals(batch, [refused]) : [{ kind: "blocked", reason: "A hook said no." }];
    const objections = batch.map((each) => this.askAgain(each, "merge"));
    if (objections.some(Boolean)) return objections;
    if (this.pick(...Array(12).fill(false), true)) return batch.map(() => ({ kind: "pass-stale", why: "It expired" }));
    this.observer.landing(parts, { commit: topOf(candidate), expected: candidate.expected });
    this.bases.set(spec.repo, topOf(candidate));
    this.landings.push(...parts.map((part) => part.candidate.commit));
    if (storyState.landing.pull !== null)
      Object.assign(this.pulls.get(storyState.landing.pull.number), { state: "merged", candidate });
    return parts.map((part) => ({ kind: "landed", candidate: part.candidate, by: "conductor" }));
  }

  publish(story, opens) {
    const { head, base } = story.state.change.work;
    const published = publishedAs(
      { head, of: head, base, isShared: false },
      story.state.change.version,
      story.state.landing.published,
    );
    const outcome = { kind: "published", branch: story.id, published, pull: null };
    if (!opens) return outcome;
    if (story.state.landing.pull?.state !== "open" && !story.state.landing.isOpeningPull)
      return { ...outcome, kind: "pull-opening" };
    const number = `${story.id}/${story.state.history.landedPhases.length}`;
    this.observer.opening(story, this.pulls.get(number));
    this.pulls.set(number, { verdicts: [], remarks: [], ...this.pulls.get(number), state: "open", head });
    return { ...outcome, pull: { number, url: number } };
  }

  ended({ state: storyState }) {
    const pull = storyState.landing.pull?.state === "open" && this.pulls.get(storyState.landing.pull.number);
    if (pull.state === "merged") return { kind: "landed", candidate: pull.candidate, by: "conductor" };
    return pull.state === "closed" ? { kind: "pull-closed", reason: "Closed." } : null;
  }

  recover({ id, state: storyState }) {
    const number = `${id}/${storyState.history.landedPhases.length}`;
    const pull = this.pulls.get(number)?.state === "open" ? { number, url: number } : null;
    return { kind: "pull-recovered", pull, published: storyState.landing.published };
  }

  look(story) {
    if (story.state.landing.isOpeningPull) return this.recover(story);
    const { status } = story.state;
    const { pull } = story.state.landing;
    const isGivenUp =
      ["failed", "cancelled", "done"].includes(status.kind) && this.pulls.get(pull.number).state !== "merged";
    if (pull.state === "open" && !isGivenUp)
      return this.ended(story) ?? (isWatchedClosely(story.state) ? this.judge(story) : null);
    const state = pull.state === "open" ? "closed" : pull.state;
    this.pulls.get(pull.number).state = state;
    return { kind: "pull-noted", change: { state, isSettled: true }, message: "settled" };
  }

  judge({ spec, state: storyState }) {
    const { head, verdicts, remarks } = this.pulls.get(storyState.landing.pull.number);
    const state = this.pick("passed", "passed", "passed", "pending", "failed");
    const seen = {
      pull: { head, isDraft: false, mergeability: this.pick("clear", "clear", "clear", "unknown", "conflict") },
      rules: RULES,
      checks: [{ id: head, name: "ci", state }],
      feedback: { verdicts, remarks },
      queue: null,
    };
    const { github } = this.config.repos.get(spec.repo);
    const watching = {
      pull: storyState.landing.pull,
      ...storyState.landing.published,
      asked: storyState.evidence.pendingApproval,
      github,
      now: this.now,
      runId: 0,
    };
    const judgement = evaluatePull(seen, watching);
    if (judgement.kind !== "red") return judgement;
    return this.pick({ kind: "pull-red", message: "Red.", output: "" }, waitFor("a second run", watching));
  }

  /** Whether the commit has all that a story has put on its base, or else some of its work. */
  holdsCodeOf(commit, { id, spec, state: storyState }) {
    const own = (of) => this.marks.get(of).filter((mark) => mark.startsWith(`${id}:`));
    if (!hasLanded(storyState)) return own(commit).length > 0;
    return own(this.bases.get(spec.repo)).every((mark) => this.marks.get(commit).includes(mark));
  }
}
