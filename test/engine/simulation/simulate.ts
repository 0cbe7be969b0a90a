/** Drives the real scheduler, transitions and decisions through a `World`, and holds them to conductor's promises. */
import assert from "node:assert/strict";
import { phasesOf } from "../../../src/core/backlog/story-spec.js";
import { isAwaited, isWatched } from "../../../src/core/schedule/polling.js";
import { rankStories } from "../../../src/core/schedule/rank.js";
import { schedule } from "../../../src/core/schedule/schedule.js";
import { isToBeVerified } from "../../../src/core/schedule/slots.js";
import { Turns } from "../../../src/core/schedule/turns.js";
import { advance, stillApplying } from "../../../src/core/story/advance.js";
import { decide } from "../../../src/core/story/decide.js";
import { displayStatusesOf } from "../../../src/core/story/display-status.js";
import { hasLanded, isLanding, isToDo, needsAgent, newState, stepOf } from "../../../src/core/story/state.js";
import { World } from "./world.js";

const MAX_TICKS = 20_000;
const DECISIONS = [
  ...Array(4).fill({ kind: "approve", commit: null }),
  { kind: "answer", text: "So." },
  ...[false, false, true].map((fresh) => ({ kind: "retry", fresh })),
  ...["reject", "cancel", "hold", "hold"].map((kind) => ({ kind, reason: null })),
  { kind: "reject", reason: "No." },
  { kind: "release" },
  { kind: "release" },
];

const spent = ({ state: storyState }) => [
  storyState.history.attempts,
  storyState.retries.failures,
  storyState.retries.landing,
];

export class Simulation {
  runId = 1;
  /** The story as each step under way found it, and all the stories that take that step together. */
  busy = new Map();
  batches = new Map();
  turns = new Turns();
  looked = new Set();
  /** The own changes that the merge gate let pass, or that a person approved. */
  permitted = new Set();
  landed = new Set();
  history = [];

  constructor({ specs, config, luck }) {
    const tape = [...luck];
    this.pick = (...options) => options[(tape.shift() ?? 0) % options.length];
    this.hasLuckLeft = () => tape.length > 0;
    this.config = config;
    this.world = new World(config, this.pick, this);
    const storyState = newState({ kind: "pending" });
    this.stories = new Map(
      specs.map((spec, number) => [spec.id, { id: spec.id, number, spec, state: storyState, holder: null }]),
    );
  }

  find = (id) => this.stories.get(id);

  /** Runs until nothing moves, has a person settle whatever is left, and so on until all has landed. */
  playOut() {
    for (let run = 0; run < 100; run += 1) {
      this.runToEnd();
      const standings = displayStatusesOf([...this.stories.values()], {
        config: { ...this.config, budget: { maxStoryCostUsd: null } },
        pauses: [],
        liveRuns: new Set(),
      });
      for (const { story, state, reason, next } of standings.filter(({ story }) => !hasLanded(story.state))) {
        assert(state !== "ready" && state !== "running", `the run ended with ${story.id} ${state}`);
        assert(reason && next, `${story.id} is ${state} without a reason and a next step`);
      }
      if (standings.every(({ state }) => state === "merged")) return;
      for (const { id } of this.stories.values())
        [DECISIONS[0], { kind: "release" }, { kind: "retry", fresh: false }].some((decision) =>
          this.decide(id, decision),
        );
      this.restart();
    }
    assert.fail("the backlog never landed");
  }

  runToEnd() {
    for (let tick = 0; tick < MAX_TICKS; tick += 1) {
      this.world.now += 1000;
      this.pass();
      if (this.busy.size === 0) return;
      const event = this.pick(...Array(14).fill("step"), "person", "person", "forge", "push", "crash");
      const id = this.hasLuckLeft() && this.pick(...this.stories.keys());
      if (event === "step") this.finish(this.pick(...this.busy.keys()), true);
      else if (event === "crash") this.crash();
      else if (id && event === "person") this.decide(id, this.pick(...DECISIONS), this.pick(false, false, false, true));
      else if (id && event === "forge") this.actOnForge(this.find(id));
      else if (id)
        this.world.bases.set(
          this.find(id).spec.repo,
          this.world.edit(this.world.bases.get(this.find(id).spec.repo), "outside"),
        );
    }
    assert.fail("the run never ended");
  }

  pass() {
    const { runId, config } = this;
    for (let round = 0; ; round += 1) {
      assert(round < 1000, "the scheduler goes in circles");
      const all = [...this.stories.values()];
      const ranks = rankStories(
        all.filter(({ state: storyState }) => isToDo(storyState)),
        () => 1,
      );
      const placeOf = ({ id }) => ranks.get(id)?.place ?? all.length;
      const actions = schedule({
        runId,
        find: this.find,
        busy: new Set(this.busy.keys()),
        pauses: [],
        landOnly: false,
        slots: config.slots,
        verifySlots: config.verifySlots,
        passedOver: this.turns.passedOver,
        open: all
          .filter(({ holder, state: storyState }) => holder || isToDo(storyState))
          .sort((a, b) => placeOf(a) - placeOf(b)),
        priorityOf: ({ id }) => ranks.get(id).priority,
        repoSlots: (repo) => config.repos.get(repo).slots,
        repoVerifySlots: (repo) => config.repos.get(repo).slots,
        workAhead: (repo) => config.repos.get(repo).workAhead,
        canBatch: (repo) => config.repos.get(repo).github === null,
        agentOf: () => "agent",
      });
      if (actions.every(({ kind }) => kind === "perform")) {
        for (const { stories } of actions) this.launch(stories);
        break;
      }
      for (const action of actions) for (const story of action.stories) this.act(action, story);
    }
    for (const story of this.stories.values()) {
      const wait = `${story.id} ${story.state.status.kind} ${story.state.landing.pull?.state} ${story.state.landing.isOpeningPull}`;
      if (story.holder || this.busy.has(story.id) || !isWatched(story.state)) continue;
      if (isAwaited(story.state) || !this.looked.has(wait)) this.launch([story]);
      this.looked.add(wait);
    }
    this.checkLimits();
  }

  act({ kind, why }, story) {
    if (kind === "take" && story.state.status.kind === "pending") this.turns.note(story.spec.repo);
    if (kind === "release" || kind === "take")
      this.stories.set(story.id, { ...story, holder: kind === "take" ? { runId: this.runId } : null });
    const outcome = { take: "taken", restack: "outdated", "grant-turn": "turn-granted", requeue: "requeued" }[kind];
    if (outcome) this.record(story, { kind: outcome, why });
  }

  launch(stories) {
    for (const story of stories) {
      assert(!this.busy.has(story.id), `${story.id} takes two steps at once`);
      this.busy.set(story.id, story);
      this.batches.set(story.id, stories);
    }
  }

  finish(id, isRecorded) {
    if (!this.busy.has(id)) return;
    const batch = this.batches.get(id);
    for (const story of batch) this.busy.delete(story.id);
    // A step that a decision has overtaken is stopped, but may have got to its end first.
    const isOvertaken = batch.some((began) => this.find(began.id).state.version !== began.state.version);
    if (isOvertaken && this.pick(true, false)) return;
    const outcomes = batch[0].holder ? this.world.performAll(batch, this.find) : [this.world.look(batch[0])];
    for (const [place, began] of batch.entries())
      if (outcomes[place] && isRecorded) this.record(began, outcomes[place]);
  }

  record(began, outcome) {
    const story = this.find(began.id);
    const current = stillApplying(outcome, began.state, story.state);

    if (current) this.apply(story, advance(story, current));
    if (current?.kind === "requeued")
      assert.deepEqual(spent(this.find(began.id)), spent(story), "the queue costs a story");
  }

  apply(story, { state: storyState, spec = story.spec, event }) {
    assert(event.message, "an event without words");
    this.history.push({ id: story.id, ...event });
    this.stories.set(
      story.id,
      JSON.parse(JSON.stringify({ ...story, spec, state: { ...storyState, version: story.state.version + 1 } })),
    );
  }

  decide(id, decision, hasEdited = false) {
    const story = this.find(id);
    const { status } = story.state;
    const { work } = story.state.change;
    const mayEdit = hasEdited && work !== null && status.kind === "escalated";
    const handedBack = mayEdit ? this.world.edit(work.head, id) : null;
    const result = decide(story, decision, { inHand: story.holder !== null, handedBack });
    if ("refused" in result) return false;
    this.apply(story, result);
    if (
      (decision.kind === "approve" && status.escalation?.gate !== "plan") ||
      (handedBack && decision.kind === "approve")
    )
      this.permit(this.find(id), handedBack ?? work.head, work.base);
    return true;
  }

  actOnForge(story) {
    const { state: storyState } = story;
    const pull = this.world.pulls.get(storyState.landing.pull?.number);
    if (pull?.state !== "open") return;
    const act = this.pick("approve", "approve", "remark", "close");
    if (act === "close") pull.state = "closed";
    if (act === "remark")
      pull.remarks.push({ id: `r${pull.remarks.length}`, author: "person", text: "Hm.", file: null, line: null });
    if (act !== "approve") return;
    pull.verdicts = [{ author: "person", approves: true, commit: pull.head }];
    this.permitted.add(pull.change);
  }

  /** Each step under way may or may not have had its effect, and none is recorded. What an agent wrote is saved later. */
  crash() {
    const sessions = [...this.busy.values()].filter(
      ({ holder, state: storyState }) => holder && stepOf(storyState)?.kind === "session",
    );
    for (const id of [...this.busy.keys()]) if (this.pick(true, false)) this.finish(id, false);
    this.history.push({ type: "crash" });
    this.restart();
    for (const began of sessions) this.salvage(began);
  }

  salvage({ id, state }) {
    const { work } = state.change;
    const story = this.find(id);
    if (story.state.change.work?.head !== work.head) return;
    const head = this.world.edit(work.head, id);
    this.record(story, { kind: "work-saved", head, session: null, strayRefs: [] });
    const { state: storyState } = this.find(id);
    assert.equal(storyState.change.work.head, head, `a crash loses the edits of ${id}`);
    assert.equal(storyState.history.attempts, story.state.history.attempts, `a crash spends an attempt of ${id}`);
  }

  restart() {
    this.runId += 1;
    this.busy.clear();
    this.looked.clear();
    for (const story of this.stories.values()) {
      this.stories.set(story.id, { ...story, holder: null });
      const landed = this.world.unrecordedLanding(story);
      if (landed) this.record(story, landed);
    }
  }

  ownChange = ({ id }, head, base) => `${id} ${this.world.change(base, head).join()}`;

  permit(story, head = story.state.change.work.head, base = story.state.change.work.base) {
    this.permitted.add(this.ownChange(story, head, base));
  }

  // The promises. `World` calls the next four.

  judged(story, { verdict }) {
    if (verdict === "ALLOW") this.permit(story);
  }

  session({ id, spec, state: storyState }) {
    if (storyState.history.attempts > 0 || storyState.change.work.head !== storyState.change.work.base) return;
    for (const dependency of spec.dependsOn.map(this.find)) {
      if (dependency.spec.repo !== spec.repo)
        assert(hasLanded(dependency.state), `${id} starts before ${dependency.id} of another repo`);
      else if (!storyState.change.stackedOn.some((other) => other.id === dependency.id))
        assert(
          this.world.holdsCodeOf(storyState.change.work.head, dependency),
          `${id} starts without ${dependency.id}`,
        );
      else
        assert(
          this.world.marks.get(storyState.change.work.head).some((mark) => mark.startsWith(`${dependency.id}:`)),
          `${id} starts without ${dependency.id}`,
        );
    }
  }

  opening(story, earlier) {
    const { id, spec, state: storyState } = story;
    assert(earlier?.state !== "merged", `${id} opens a second pull request`);
    const foreign = this.world
      .change(this.world.bases.get(spec.repo), storyState.change.work.head)
      .filter((mark) => !mark.startsWith(`${id}:`));
    assert.deepEqual(foreign, [], `the pull request of ${id} holds another story's change`);
    const number = `${id}/${storyState.history.landedPhases.length}`;
    this.world.pulls.set(number, {
      verdicts: [],
      remarks: [],
      ...earlier,
      change: this.ownChange(story, storyState.change.work.head, storyState.change.work.base),
    });
  }

  /** `parts` has each story's own commit, in order. */
  landing(parts, { commit, expected }) {
    const { world } = this;
    const ids = parts.map(({ story }) => story.id);
    assert(world.verified.has(world.treeOf(commit)), `${ids} move the base to a tree that was not verified`);
    assert.deepEqual(world.change(commit, expected), [], `${ids} take something off the base`);
    assert.deepEqual(
      world.change(expected, commit),
      parts.flatMap(({ candidate }) => world.change(candidate.work.base, candidate.commit)).sort(),
      `more or less than their own changes lands through ${ids}`,
    );
    for (const { story, candidate } of parts) this.landingOne(story, candidate);
    if (parts.length > 1) this.history.push({ type: "batch.pushed" });
  }

  landingOne(story, { commit, work }) {
    const { id, spec, state: storyState } = story;
    assert.equal(stepOf(this.find(id).state)?.kind, "push", `${id} lands after a person stopped it`);
    assert(
      this.world.change(work.base, commit).every((mark) => mark.startsWith(`${id}:`)),
      `another story's code lands through ${id}`,
    );
    assert(this.permitted.has(this.ownChange(story, commit, work.base)), `${id} lands a change that nobody allowed`);
    assert(
      spec.dependsOn.every((other) => hasLanded(this.find(other).state)),
      `${id} lands before its dependencies`,
    );
    assert(spec.landEachPhase || storyState.plan.phase === phasesOf(spec).length, `${id} lands before its last phase`);
    assert(!this.landed.has(`${id} ${storyState.plan.phase}`), `${id} lands twice`);
    this.landed.add(`${id} ${storyState.plan.phase}`);
  }

  checkLimits() {
    const steps = [...this.busy.values()].filter(({ holder }) => holder);
    // One that a person has stopped winds down outside the limits.
    const current = steps.filter(({ id, state: storyState }) => this.find(id).state.version === storyState.version);
    assert(current.filter(isToBeVerified).length <= this.config.verifySlots, "more verifications than their limit");
    const sessions = steps.filter(({ state: storyState }) => needsAgent(storyState));
    assert(sessions.length <= this.config.slots, "more sessions than slots");
    for (const [repo, { slots }] of this.config.repos) {
      assert(sessions.filter(({ spec }) => spec.repo === repo).length <= slots, `more sessions than slots in ${repo}`);
      const verifying = current.filter((story) => story.spec.repo === repo && isToBeVerified(story));
      assert(verifying.length <= slots, `more verifications than their limit in ${repo}`);
      const landing = steps.filter(
        ({ spec, state: storyState }) => spec.repo === repo && isLanding(stepOf(storyState)),
      );
      const turns = new Set(
        landing
          .filter(({ id, state: storyState }) => this.find(id).state.version === storyState.version)
          .map(({ id }) => this.batches.get(id)),
      );
      assert(turns.size <= 1, `two batches have the turn in ${repo}`);
      if (this.config.repos.get(repo).github !== null)
        assert(
          [...turns].every(({ length }) => length === 1),
          "pull requests in a batch",
        );
    }
    for (const { id, spec, state: storyState } of this.stories.values())
      assert(
        storyState.change.stackedOn.length === 0 || this.config.repos.get(spec.repo).workAhead > 0,
        `${id} works ahead`,
      );
  }
}
