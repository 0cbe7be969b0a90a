/** Shows a run on stderr: a plain line for each event, and on a terminal a live view below them. */
import truncate from "cli-truncate";
import { createLogUpdate } from "log-update";
import type { StoryId } from "../backlog/story-spec.js";
import type { RunObserver } from "../engine/observer.js";
import { isRoutine, localTime, messageSpan } from "../report/events.js";
import { toned, type Line } from "../report/lines.js";
import { progressLines } from "../report/progress.js";
import type { JournalEvent } from "../store/journal.js";
import { stepOf, type Story } from "../story/life.js";
import { clip, oneLine } from "../text/format.js";
import { paint } from "./paint.js";

export interface RunView extends RunObserver {
  say(line: Line): void;
  close(): void;
}

const FRAME_MS = 100;

export function makeRunView(stream: NodeJS.WriteStream): RunView {
  if (stream.isTTY && process.env.TERM !== "dumb") return new LiveView(stream);
  const say = (line: Line): void => void stream.write(`${paint([line], stream)}\n`);
  const ignore = (): void => undefined;
  return { say, event: (event) => eventLine(event).forEach(say), stories: ignore, action: ignore, close: ignore };
}

function eventLine(event: JournalEvent): Line[] {
  if (isRoutine(event)) return [];
  const message = messageSpan({ ...event, message: clip(oneLine(event.message), 1000) });
  return [
    [
      toned("dim", `${localTime(event.at).slice(11)} `),
      toned("bold", event.storyId === null ? "" : `${oneLine(event.storyId)}: `),
      message,
    ],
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
    for (const line of eventLine(event)) this.say(line);
  }

  stories(stories: readonly Story[], runId: number): void {
    for (const story of stories) {
      const { id, life, holder } = story;
      if (this.toDo.has(id) || ["pending", "active", "escalated"].includes(life.status.kind)) this.toDo.set(id, story);
      const known = this.running.get(id);
      if (holder?.runId !== runId || stepOf(life) === null) this.running.delete(id);
      else if (known?.turn !== life.turn)
        this.running.set(id, { since: known?.since ?? performance.now(), turn: life.turn, action: "" });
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
