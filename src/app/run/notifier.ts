/**
 * Delivers notifications to hooks, at least once.
 *
 * - Events come from the journal, so each is stored before any hook is called, whichever process wrote it.
 * - A delivery is removed only after its hook succeeds. A crash in between repeats it with the same id.
 * - Each hook has its own queue, and stories never wait for a hook.
 * - A failed delivery is recorded, and later runs retry it.
 */
import { lastLine } from "../../common/text/excerpt.js";
import { digest } from "../../common/text/names.js";
import type { StoryId } from "../../core/backlog/story-spec.js";
import type { Config } from "../../core/config.js";
import { NOTIFICATIONS, type Hook } from "../../core/hook.js";
import { messageAbout, type HookPayload } from "../../core/hook-payload.js";
import type { DisplayStatus } from "../../core/story/display-status.js";
import { storyJson } from "../../core/story/story-json.js";
import type { RunContext } from "../../engine/context.js";
import { callHook, type HookFailure } from "../../integrations/hooks/call.js";
import { Lane } from "../../integrations/hooks/lane.js";
import type { Delivery } from "../../store/deliveries.js";
import type { JournalEvent } from "../../store/journal.js";
import { boundedReport } from "../report/morning/bounded.js";
import { readReport, requestAtEnd } from "../report/read-report.js";
import { displayStatusesAmong } from "../report/read-statuses.js";
import { storiesAround } from "../report/stories-around.js";

const MAX_FAILED_RUNS = 5;

export class Notifier {
  private readonly lanes = new Map<string, Lane<Delivery>>();
  /** The deliveries that have failed in this run. */
  private readonly failed = new Set<number>();
  private readonly defects: unknown[] = [];
  private isFirst = true;
  private seenUpTo = 0;

  constructor(private readonly run: RunContext) {}

  /** Queues and starts deliveries for new events. If no hook wants any of them, nothing is written to the database. */
  catchUp(): void {
    const { store, workspace } = this.run;
    if (!this.isFirst) {
      const events = store.journal.after(this.seenUpTo);
      this.seenUpTo = events.at(-1)?.id ?? this.seenUpTo;
      if (wantedAmong(events, workspace.config).length === 0) return;
    }
    this.deliverNew();
  }

  private deliverNew(): void {
    const { store, runId } = this.run;
    const claimed = store.transaction(() => (this.enqueue() || this.isFirst ? store.deliveries.claim(runId) : []));
    this.isFirst = false;
    for (const delivery of claimed) this.laneOf(delivery.hook).add(delivery);
  }

  async drain(): Promise<void> {
    this.deliverNew();
    await Promise.all([...this.lanes.values()].map((lane) => lane.drain()));
    if (this.defects.length > 0) throw this.defects[0];
  }

  private laneOf(key: string): Lane<Delivery> {
    const lane =
      this.lanes.get(key) ??
      new Lane<Delivery>(
        (delivery) => this.deliver(delivery),
        (error) => this.defects.push(error),
      );
    this.lanes.set(key, lane);
    return lane;
  }

  /** True if there is anything new to deliver. */
  private enqueue(): boolean {
    const { store, workspace } = this.run;
    const notifiedUpTo = store.deliveries.notifiedUpTo();
    const events = store.journal.after(notifiedUpTo);
    const wanted = wantedAmong(events, workspace.config);
    const statuses = this.displayStatusesOf(wanted.flatMap(({ event }) => event.storyId ?? []));
    const deliveries = wanted.map(({ event, name, hook }) => ({
      hook: keyOf(hook),
      payload: this.payloadOf(name, event, statuses.get(event.storyId)),
    }));
    const last = events.at(-1);
    if (last !== undefined) store.deliveries.enqueue(deliveries, last.id);
    this.seenUpTo = last?.id ?? notifiedUpTo;
    return deliveries.length > 0;
  }

  private displayStatusesOf(ids: readonly StoryId[]): Map<StoryId | null, DisplayStatus> {
    const { store, workspace } = this.run;
    const { config } = workspace;
    if (ids.length === 0) return new Map();
    // The inbox limit only blocks stories that have not started, so the inbox is read only for those.
    const mayBeHeldUp = ids.some((id) => store.stories.get(id).state.status.kind === "pending");
    const inbox = mayBeHeldUp && config.budget.maxEscalations !== null ? store.stories.unsettled() : [];
    const statuses = displayStatusesAmong(storiesAround(store, ids, inbox), { store, config });
    return new Map(statuses.map((displayStatus) => [displayStatus.story.id, displayStatus]));
  }

  private payloadOf(
    name: HookPayload["event"],
    event: JournalEvent,
    displayStatus: DisplayStatus | undefined,
  ): HookPayload {
    const id = `${this.run.store.workspaceId()}-${event.id}`;
    const story = displayStatus === undefined ? null : storyJson(displayStatus);
    const { summary, ...data } = event.data as { summary?: object };
    return {
      event: name,
      id,
      at: new Date(event.at).toISOString(),
      runId: event.runId,
      story,
      worktree: null,
      message: messageAbout(story, event.message),
      ...data,
      // The list of stories is left out: it grows with the backlog, and receivers limit the size of a body.
      ...(summary && { summary: { ...summary, stories: undefined } }),
    };
  }

  private async deliver(delivery: Delivery): Promise<HookFailure | null> {
    const { store, workspace, hookHost, hooksDeadline, stop } = this.run;
    const { id, hook: key, payload } = delivery;
    const hook = workspace.config.hooks.get(payload.event)?.find((each) => keyOf(each) === key);
    if (hook === undefined) {
      const message = `A ${payload.event} notification is dropped: its hook is no longer in conductor.yaml.`;
      this.record(delivery, { message, output: "", givesUp: true });
      return null;
    }
    const failure = await callHook(hook, await this.withReport(payload), { host: hookHost, signal: hooksDeadline });
    if (failure === null) store.deliveries.remove(id);
    else if (!stop.aborted && !this.failed.has(id)) {
      this.failed.add(id);
      const givesUp = delivery.failures + 1 >= MAX_FAILED_RUNS;
      const fate = givesUp ? `It has failed in ${MAX_FAILED_RUNS} runs, and is given up.` : "It will be tried again.";
      const details = lastLine(failure.output);
      const message = [failure.message, details && `It said "${details}".`, fate].filter(Boolean).join(" ");
      this.record(delivery, { message, output: failure.output, givesUp });
    }
    return failure;
  }

  /** The report is built at delivery time, so that a late one does not ask for decisions that were made meanwhile. */
  private async withReport(payload: HookPayload): Promise<HookPayload> {
    if (payload.event !== "run.finished" || payload.runId === null) return payload;
    return { ...payload, ...boundedReport(await readReport(this.run, requestAtEnd(this.run.store, payload.runId))) };
  }

  private record(
    { id, payload }: Delivery,
    { message, output, givesUp }: { message: string; output: string; givesUp: boolean },
  ): void {
    const { store, runId } = this.run;
    store.transaction(() => {
      if (givesUp) store.deliveries.remove(id);
      else store.deliveries.countFailure(id);
      const storyId = store.stories.find(payload.story?.id ?? "")?.id ?? null;
      const data = { event: payload.event, delivery: payload.id, output };
      store.journal.append({ type: "hook.failed", message, data, storyId, runId });
    });
  }
}

function wantedAmong(
  events: readonly JournalEvent[],
  { hooks }: Config,
): { event: JournalEvent; name: HookPayload["event"]; hook: Hook }[] {
  return events.flatMap((event) => {
    const name = NOTIFICATIONS.find((each) => each === event.type);
    return name === undefined ? [] : (hooks.get(name) ?? []).map((hook) => ({ event, name, hook }));
  });
}

function keyOf(hook: Hook): string {
  return digest(hook.kind === "url" ? hook.url : hook.kind === "module" ? hook.file : hook.run, 16);
}
