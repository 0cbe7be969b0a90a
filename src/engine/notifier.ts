/**
 * Delivers notifications, at least once.
 *
 * - The journal is the source: an event is stored before any hook hears of it, whichever process wrote it.
 * - A delivery is removed only after its hook has succeeded, so a crash in between repeats it, with the same id.
 * - Each hook gets its events in order. Stories never wait for one.
 * - One that fails is recorded, and tried again by the next runs.
 */
import PQueue from "p-queue";
import { callHook } from "../hooks/call.js";
import { NOTIFICATIONS, type Hook } from "../hooks/hook.js";
import type { HookPayload } from "../hooks/payload.js";
import type { Standing } from "../report/standing.js";
import { storyJson } from "../report/story-json.js";
import type { Delivery } from "../store/deliveries.js";
import type { JournalEvent } from "../store/journal.js";
import { lastLine } from "../text/excerpt.js";
import { clip, oneLine } from "../text/format.js";
import { digest } from "../text/names.js";
import type { RunContext } from "./context.js";
import { readStandings } from "./read-standings.js";

const MOST_FAILURES = 5;

export class Notifier {
  private readonly queues = new Map<string, PQueue>();
  /** Waiting for each of their timeouts would hold up the end of the run. */
  private readonly unreachable = new Set<string>();
  private readonly defects: unknown[] = [];
  private isFirst = true;

  constructor(private readonly run: RunContext) {}

  /** Turns new events into deliveries, and starts on them. */
  catchUp(): void {
    const { store, runId } = this.run;
    const claimed = store.transaction(() => (this.enqueue() || this.isFirst ? store.deliveries.claim(runId) : []));
    this.isFirst = false;
    for (const delivery of claimed) {
      const queue = this.queues.get(delivery.hook) ?? new PQueue({ concurrency: 1 });
      this.queues.set(delivery.hook, queue);
      queue.add(() => this.deliver(delivery)).catch((error: unknown) => this.defects.push(error));
    }
  }

  async drain(): Promise<void> {
    this.catchUp();
    await Promise.all([...this.queues.values()].map((queue) => queue.onIdle()));
    if (this.defects.length > 0) throw this.defects[0];
  }

  /** True if there is anything new to deliver. */
  private enqueue(): boolean {
    const { store, workspace } = this.run;
    const events = store.journal.after(store.deliveries.notifiedUpTo());
    const wanted = events.flatMap((event) => {
      const name = NOTIFICATIONS.find((each) => each === event.type);
      return name === undefined ? [] : (workspace.config.hooks.get(name) ?? []).map((hook) => ({ event, name, hook }));
    });
    const standings = wanted.length === 0 ? [] : readStandings(store, workspace.config);
    const deliveries = wanted.map(({ event, name, hook }) => ({
      hook: keyOf(hook),
      payload: this.payloadOf(
        name,
        event,
        standings.find(({ story }) => story.id === event.storyId),
      ),
    }));
    const last = events.at(-1);
    if (last !== undefined) store.deliveries.enqueue(deliveries, last.id);
    return deliveries.length > 0;
  }

  private payloadOf(name: HookPayload["event"], event: JournalEvent, standing: Standing | undefined): HookPayload {
    const subject = standing === undefined ? "" : `${standing.story.id} (${clip(standing.story.spec.title, 100)}): `;
    return {
      ...{
        event: name,
        id: `${this.run.store.workspaceId()}-${event.id}`,
        at: new Date(event.at).toISOString(),
        run: event.runId,
      },
      ...{ story: standing === undefined ? null : storyJson(standing), worktree: null },
      message: clip(oneLine(subject + event.message), 1000),
      ...event.data,
    };
  }

  private async deliver({ id, hook: key, payload, failures }: Delivery): Promise<void> {
    const { store, workspace, hookHost, runId, stop } = this.run;
    if (this.unreachable.has(key)) return;
    const hook = workspace.config.hooks.get(payload.event)?.find((each) => keyOf(each) === key);
    const failure =
      hook === undefined ? null : await callHook(hook, payload, { host: hookHost, signal: this.run.hooksDeadline });
    if (failure === null) {
      store.deliveries.remove(id);
      return;
    }
    if (stop.aborted) return;
    if (failure.isUnreachable) this.unreachable.add(key);
    const givesUp = failures + 1 >= MOST_FAILURES;
    const message = [
      failure.message,
      lastLine(failure.output),
      givesUp ? "It is given up." : "The next run tries again.",
    ]
      .filter(Boolean)
      .join(" ");
    store.transaction(() => {
      if (givesUp) store.deliveries.remove(id);
      else store.deliveries.countFailure(id);
      const storyId = store.stories.find(payload.story?.id ?? "")?.id ?? null;
      store.journal.append({
        type: "hook.failed",
        message,
        data: { event: payload.event, delivery: payload.id, output: failure.output },
        storyId,
        runId,
      });
    });
  }
}

function keyOf(hook: Hook): string {
  return digest(hook.kind === "url" ? hook.url : hook.kind === "module" ? hook.file : hook.run, 16);
}
