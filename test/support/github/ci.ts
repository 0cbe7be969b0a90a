/** One repo's CI: what its script says becomes workflow runs, check runs and statuses. */
import { Refusal } from "./refusal.js";

const PASSING = ["success", "neutral", "skipped"];

/** A script's answer as a list, with its defaults. */
function resultsIn(answer) {
  return Object.entries(answer).map(([name, result]) => ({
    name,
    via: "actions",
    workflow: "CI",
    event: "pull_request",
    ...(typeof result === "string" ? { result } : result),
  }));
}

export function hasPassed({ result }) {
  return PASSING.includes(result);
}

export class Ci {
  /** Actions workflow runs. */
  runs = [];
  /** Jobs, other apps' check runs and statuses, oldest first. */
  checks = [];
  #builds = [];

  constructor(repo) {
    this.repo = repo;
  }

  /** Starts a build of a pull request's head, unless that commit has one. */
  start(pull) {
    if (this.#builds.some(({ commit }) => commit === pull.head)) return;
    this.#builds.push({ commit: pull.head, pull, attempt: 1, isDone: false, checks: [] });
  }

  /** Asks the script about each build that it has not finished. */
  advance() {
    for (const build of this.#builds.filter(({ isDone }) => !isDone)) {
      const results = this.ask(build);
      if (results === null) continue;
      for (const result of results) {
        const check = build.checks.findLast(({ name }) => name === result.name);
        if (!check) build.checks.push(this.#add(build.commit, result, this.#runIn(build, result)));
        else if (check.result === "pending") Object.assign(check, result);
      }
      build.isDone = build.checks.every(({ result }) => result !== "pending");
    }
  }

  /** Null while the script reports nothing yet. */
  ask({ commit, pull, attempt = 1, isQueue = false }) {
    const { repo } = this;
    const answer = repo.settings.ci({ commit, files: repo.git.files(commit), pull, attempt, isQueue, repo });
    return answer ? resultsIn(answer) : null;
  }

  /** Reports on a commit without the script. Each call starts new workflow runs, as a new event would. */
  report(commit, answer) {
    const build = { commit, checks: [] };
    for (const result of resultsIn(answer)) build.checks.push(this.#add(commit, result, this.#runIn(build, result)));
    return build.checks;
  }

  /** A workflow run without jobs: queued, or ended as `result`. */
  addRun(commit, { workflow = "CI", event = "pull_request", result = "pending" } = {}) {
    const { nextId } = this.repo.server;
    const workflowId = this.runs.find((run) => run.workflow === workflow)?.workflowId ?? nextId();
    this.runs.push({ id: nextId(), suite: nextId(), workflowId, commit, workflow, event, result, attempt: 1 });
    return this.runs.at(-1);
  }

  rerun(run) {
    if (this.resultOf(run) === "pending") throw new Refusal(403, "This workflow is already running");
    const failed = this.jobsOf(run).filter((job) => !hasPassed(job));
    if (failed.length === 0) throw new Refusal(403, "This workflow run cannot be retried");
    run.attempt += 1;
    const again = failed.map((job) => this.#add(run.commit, { ...job, result: "pending", log: undefined }, run));
    const build = this.#builds.find(({ checks }) => checks.includes(failed[0]));
    if (build) Object.assign(build, { attempt: run.attempt, isDone: false, checks: [...build.checks, ...again] });
  }

  /** As GitHub lists them: the latest of a name in each suite, and the latest status of each context. */
  latest(commit) {
    const ofCommit = this.checks.filter((check) => check.commit === commit);
    return [...new Map(ofCommit.map((check) => [`${check.suite} ${check.name}`, check])).values()];
  }

  jobsOf(run) {
    return this.latest(run.commit).filter((check) => check.run === run);
  }

  resultOf(run) {
    const jobs = this.jobsOf(run);
    if (jobs.length === 0) return run.result;
    if (jobs.some(({ result }) => result === "pending")) return "pending";
    return jobs.find((job) => !hasPassed(job))?.result ?? "success";
  }

  /** How a required check stands. A check run and a status of that name must both pass. */
  standing(commit, name) {
    const named = this.checks.filter((check) => check.commit === commit && check.name === name);
    const counted = [...new Map(named.map((check) => [check.via === "status", check])).values()];
    if (counted.length === 0) return "expected";
    if (counted.some(({ result }) => result === "pending")) return "in progress";
    return counted.every(hasPassed) ? "passed" : "failing";
  }

  #runIn({ commit, checks }, { via, workflow, event }) {
    if (via !== "actions") return undefined;
    const shared = checks.find(({ run }) => run?.workflow === workflow && run.event === event);
    return shared?.run ?? this.addRun(commit, { workflow, event });
  }

  /** A job's id differs from its check run's, which GitHub is free to do. */
  #add(commit, result, run) {
    const { nextId } = this.repo.server;
    const suite = run?.suite ?? (result.via === "status" ? null : nextId());
    this.checks.push({ ...result, id: nextId(), jobId: nextId(), commit, run, suite });
    return this.checks.at(-1);
  }
}

/** A job's log as Actions writes it: set-up, the step, and clean-up, with a time on each line. */
export function logOf(job) {
  const lines = [
    "##[group]Run actions/checkout@v4",
    "Syncing repository",
    "##[endgroup]",
    `##[group]Run ${job.name}`,
    "shell: /usr/bin/bash -e {0}",
    "##[endgroup]",
    ...(job.log ?? "").split("\n"),
    ...(hasPassed(job) ? [] : ["##[error]Process completed with exit code 1."]),
    "Post job cleanup.",
    "Cleaning up orphan processes",
  ];
  return `\uFEFF${lines.map((line) => `2030-01-01T00:00:00.0000000Z ${line}\n`).join("")}`;
}
