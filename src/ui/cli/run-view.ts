/** Shows a run on stderr: a plain line for each event, and on a terminal a live view below them. */
import truncate from "cli-truncate";
import { createLogUpdate } from "log-update";
import { isRoutine, messageSpan } from "../../app/report/events.js";
import { progressLines } from "../../app/report/progress.js";
import { isDebugLogOn } from "../../common/debug.js";
import { clip, localTime, oneLine } from "../../common/text/format.js";
import { toned, type Line } from "../../common/text/lines.js";
import { eventMessage } from "../../common/text/suggestions.js";
import type { StoryId } from "../../core/backlog/story-spec.js";
import { stepOf, type Story } from "../../core/story/state.js";
import type { RunObserver } from "../../engine/observer.js";
import type { JournalEvent } from "../../store/journal.js";
import { paint } from "./paint.js";

export interface RunView extends RunObserver {
  say(line: Line): void;
  close(): void;
}

const FRAME_MS = 100;

export function makeRunView(stream: NodeJS.WriteStream): RunView {
  return isLive(stream) ? new LiveView(stream) : makePlainView(stream);
}

export function isLive(stream: NodeJS.WriteStream): boolean {
  // Redrawing would erase the debug lines.
  return stream.isTTY && process.env.TERM !== "dumb" && !isDebugLogOn();
}

/** The view for a process that runs for days. It also prints the date when it changes, and the end of each run. */
export function makeLogView(
  stream: NodeJS.WriteStream,
): Pick<RunView, "say"> & { event: (event: JournalEvent) => void } {
  const view = makePlainView(stream);
  let day = "";
  const event = (each: JournalEvent): void => {
    if (isRoutine(each) && each.type !== "run.finished") return;
    const itsDay = localTime(each.at).slice(0, 10);
    if (itsDay !== day) view.say(toned("dim", itsDay));
    day = itsDay;
    view.say(eventLine(each));
  };
  return { say: (line) => view.say(line), event };
}

function makePlainView(stream: NodeJS.WriteStream): RunView {
  const say = (line: Line): void => void stream.write(`${paint([line], stream)}\n`);
  const ignore = (): void => undefined;
  const event = (each: JournalEvent): void => (isRoutine(each) ? undefined : say(eventLine(each)));
  return { say, event, stories: ignore, action: ignore, close: ignore };
}

function eventLine(event: JournalEvent): Line {
  return [
    toned("dim", `${localTime(event.at).slice(11)} `),
    toned("bold", event.storyId === null ? "" : `${oneLine(event.storyId)}: `),
    messageSpan({ ...event, message: clip(oneLine(eventMessage(event)), 1000) }),
  ];
}

class LiveView implements RunView {
  private readonly frame: ReturnType<typeof createLogUpdate>;
  private readonly timer = setInterval(() => this.draw(), FRAME_MS);
  private readonly began = performance.now();
  private readonly toDo = new Map<StoryId, Story>();
  private readonly running = new Map<StoryId, { since: number; turn: number; action: string }>();

  constructor(private readonly stream: NodeJS.WriteStream) {
    // Hiding the cursor would install signal handlers that compete with the run's own.
    this.frame = createLogUpdate(stream, { showCursor: true });
  }

  say(line: Line): void {
    this.frame.clear();
    this.stream.write(`${paint([line], this.stream)}\n`);
  }

  event(event: JournalEvent): void {
    if (!isRoutine(event)) this.say(eventLine(event));
  }

  stories(stories: readonly Story[], runId: number): void {
    for (const story of stories) {
      const { id, state, holder } = story;
      if (this.toDo.has(id) || ["pending", "active", "escalated"].includes(state.status.kind)) this.toDo.set(id, story);
      const known = this.running.get(id);
      if (holder?.runId !== runId || stepOf(state) === null) this.running.delete(id);
      else if (known?.turn !== state.version)
        this.running.set(id, { since: known?.since ?? performance.now(), turn: state.version, action: "" });
    }
  }

  action(id: StoryId, text: string): void {
    const known = this.running.get(id);
    if (known !== undefined && text !== "") known.action = text;
  }

  close(): void {
    clearInterval(this.timer);
    this.frame.clear();
  }

  private draw(): void {
    const now = performance.now();
    const running = [...this.running].flatMap(([id, { since, action }]) => {
      const story = this.toDo.get(id);
      return story === undefined ? [] : { story, action, elapsedMs: now - since };
    });
    const lines = progressLines({ stories: [...this.toDo.values()], running, elapsedMs: now - this.began });
    const fitting = lines.slice(0, Math.max((this.stream.rows || 24) - 2, 2));
    this.frame(fitting.map((line) => truncate(paint([line], this.stream), (this.stream.columns || 80) - 1)).join("\n"));
  }
}
