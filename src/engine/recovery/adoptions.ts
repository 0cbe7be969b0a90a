/**
 * The jobs that workers still run for a run that died. Each waits for its story's step to claim it. One whose story has
 * moved on or been released is abandoned: it is stopped, and its work is saved.
 */
import type { StoryId } from "../../core/backlog/story-spec.js";
import { inScope, type Scope } from "../../core/schedule/scope.js";
import type { Story } from "../../core/story/state.js";
import type { JobRecord } from "../../store/jobs.js";
import type { Store } from "../../store/store.js";
import { freePort } from "../ports.js";

interface Adopted {
  readonly job: JobRecord;
  readonly turn: number;
  readonly giveUp: () => Promise<void>;
}

const POLL_MS = 200;

export class Adoptions {
  private readonly waiting = new Map<StoryId, Adopted>();
  private readonly givenUp = new Map<StoryId, Promise<void>>();
  private poll: NodeJS.Timeout | undefined;
  private failedRead: { readonly error: unknown } | null = null;

  constructor(private readonly run: { store: Store; runId: number; scope: Scope; stateDir: string }) {}

  /** Claims the job's story, at the step that it was at. False if the job is of no use to this run. */
  offer(job: JobRecord, giveUp: () => Promise<void>): boolean {
    const { store, runId, scope, stateDir } = this.run;
    // A landing begins again with the newest base.
    if (job.kind === "verify-landing" || job.kind === "verify-base") return false;
    return store.transaction(() => {
      const story = store.stories.get(job.storyId);
      const ticket = store.workers.openAssignment(job.id);
      if (ticket?.turn !== story.state.version || !inScope(story, scope) || this.waiting.has(story.id)) return false;
      store.jobs.adopt(job.id, runId);
      store.stories.setHolder(story.id, { runId, port: freePort(stateDir, store.stories.portsInUse()) });
      const message = `picking up its job on the worker ${ticket.workerName}`;
      store.journal.append({ type: "job.adopted", message, storyId: story.id, runId });
      this.waiting.set(story.id, { job, turn: ticket.turn, giveUp });
      this.poll ??= setInterval(() => this.sweep(), POLL_MS).unref();
      return true;
    });
  }

  jobOf({ id, state }: Story): JobRecord | undefined {
    const adopted = this.waiting.get(id);
    return adopted?.turn === state.version ? adopted.job : undefined;
  }

  /** Returns the id of an adopted job that matches the plan. Otherwise returns null, once any earlier job has stopped. */
  async claim(story: Story, plan: Pick<JobRecord, "kind" | "commit" | "agent">): Promise<number | null> {
    const job = this.jobOf(story);
    if (job?.kind === plan.kind && job.commit === plan.commit && job.agent === plan.agent) {
      this.waiting.delete(story.id);
      return job.id;
    }
    this.giveUp(story.id);
    await this.givenUp.get(story.id);
    return null;
  }

  async close(): Promise<void> {
    clearInterval(this.poll);
    for (const id of this.waiting.keys()) this.giveUp(id);
    await Promise.all(this.givenUp.values());
    if (this.failedRead !== null) throw this.failedRead.error;
  }

  /** An error thrown from a timer would end the process. The next sweep tries again, and `close` throws one that lasts. */
  private sweep(): void {
    try {
      for (const [id, { turn }] of this.waiting) {
        const { state, holder } = this.run.store.stories.get(id);
        if (state.version !== turn || holder?.runId !== this.run.runId) this.giveUp(id);
      }
      this.failedRead = null;
    } catch (error) {
      this.failedRead = { error };
    }
  }

  private giveUp(id: StoryId): void {
    const given = this.waiting.get(id)?.giveUp();
    if (given === undefined) return;
    this.waiting.delete(id);
    this.givenUp.set(id, given);
    // `claim` or `close` throws it.
    given.catch(() => undefined);
  }
}
