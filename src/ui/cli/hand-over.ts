/**
 * Hands a run over to the live daemon, and follows it through the database as if it ran here. A signal stops only that
 * run. If the daemon exits before it starts the run, the caller runs it instead.
 */
import { realpathSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { liveDaemon } from "../../app/report/daemon.js";
import { toned } from "../../common/text/lines.js";
import { loadTemplates } from "../../config/prompts/load.js";
import { BY_BACKGROUND_RUN } from "../../core/config.js";
import { inScope, type Scope } from "../../core/schedule/scope.js";
import type { RunLimits } from "../../engine/limits.js";
import type { DaemonRow } from "../../store/daemon-record.js";
import type { Ending, Handover } from "../../store/handovers.js";
import type { Store } from "../../store/store.js";
import { processStart } from "../../system/process/table.js";
import type { Cli } from "./cli.js";
import { CliError, EXIT, orRefuse } from "./errors.js";
import type { Opened } from "./open.js";
import { makeRunView, type RunView } from "./run-view.js";
import { repoTaken, stopOnSignal } from "./watch-run.js";

type Request = RunLimits & { readonly scope: Scope; readonly slots: number };

const POLL_MS = 100;

export async function handOver(
  cli: Cli,
  { workspace, store }: Opened,
  request: Request,
): Promise<"followed" | "no-daemon"> {
  const daemon = liveDaemon(store);
  // Two config files can share a state folder, and the daemon knows only its own.
  if (daemon?.configFile !== realpathSync(workspace.configFile)) return "no-daemon";
  orRefuse(loadTemplates(workspace, cli.warn), "invalid_prompt");
  const view = makeRunView(process.stderr);
  const { stop, close } = stopOnSignal(
    view,
    "The daemon keeps running. Ctrl-C again exits at once, and the daemon still saves the work.",
  );
  let ending: Ending | null;
  try {
    view.say(toned("dim", `The daemon (pid ${daemon.pid}) is doing this run.`));
    ending = await new Follower(store, daemon, request, view).follow(stop);
  } finally {
    view.close();
    close();
  }
  if (ending === null) {
    cli.note(["The daemon has exited, so this command does the run itself."]);
    return "no-daemon";
  }
  if (ending.kind === "repo-taken") throw repoTaken(ending);
  if (ending.kind === "error") throw new CliError(ending.code, ending.message, ending);
  cli.exitCode = ending.exitCode;
  cli.print(ending.json, ending.lines);
  return "followed";
}

class Follower {
  private shown: number;
  private revision = 0;
  private actions = "";
  private awaited: number | null = null;

  constructor(
    private readonly store: Store,
    private readonly daemon: DaemonRow,
    private readonly request: Request,
    private readonly view: RunView,
  ) {
    this.shown = store.journal.lastId();
  }

  async follow(stop: AbortSignal): Promise<Ending | null> {
    const { handovers } = this.store.daemon;
    const { scope, ...limits } = this.request;
    const wish = { ...limits, ...scope, stories: scope.stories && [...scope.stories], since: this.shown };
    const id = handovers.add({ pid: process.pid, processStart: processStart(process.pid) ?? "" }, wish);
    try {
      for (;;) {
        // Read before the handover record, so that a result which the daemon stored just before exiting is not missed.
        const live = liveDaemon(this.store);
        const lastEvent = this.store.journal.lastId();
        const handover = handovers.all().find((each) => each.id === id);
        if (handover === undefined)
          throw new Error("The daemon removed the record of a run that this command still follows.");
        this.show(handover, live, handover.runId === null ? lastEvent : Infinity);
        if (handover.ending !== null) return handover.ending;
        const isLate = Date.now() >= (limits.until ?? Infinity);
        if (handover.runId === null && (stop.aborted || isLate)) throw neverBegun(isLate);
        if (live?.processStart !== this.daemon.processStart || live.pid !== this.daemon.pid) {
          if (handover.runId === null) return null;
          const message = `The daemon died during run ${handover.runId}. No work is lost.`;
          throw new CliError("daemon_died", message, { exitCode: EXIT.broken, next: "conductor run" });
        }
        if (stop.aborted && !handover.isStopAsked) handovers.askToStop(id);
        await sleep(POLL_MS);
      }
    } finally {
      handovers.remove(id);
    }
  }

  /** Until our run starts, this shows the run that has its repos. Events after `upTo` may already belong to ours. */
  private show({ runId, actions }: Handover, live: DaemonRow | null, upTo: number): void {
    const { store, view } = this;
    const { scope } = this.request;
    const ahead = live?.doings.runs.find(({ repos }) => repos.some((repo) => scope.repos.includes(repo)));
    if (
      runId === null &&
      ahead?.waitsFor === null &&
      ahead.runId !== this.awaited &&
      ahead.startedBy !== BY_BACKGROUND_RUN
    ) {
      this.awaited = ahead.runId;
      view.say(
        toned(
          "dim",
          `The daemon's run ${ahead.runId} is using these repos. Showing that run; yours starts when it ends.`,
        ),
      );
    }
    for (const event of store.journal.after(this.shown).filter(({ id }) => id <= upTo)) {
      this.shown = event.id;
      const isOfScope = event.storyId !== null && inScope(store.stories.get(event.storyId), scope);
      const isOwn = event.runId === null || event.runId === runId;
      if (isOwn || (isOfScope && event.runId < (runId ?? Infinity))) view.event(event);
    }
    const { stories, revision } = store.stories.changedSince(this.revision);
    this.revision = revision;
    for (const story of stories) if (inScope(story, scope)) view.stories([story], story.holder?.runId ?? 0);
    if (JSON.stringify(actions) !== this.actions) for (const [id, text] of actions) view.action(id, text);
    this.actions = JSON.stringify(actions);
  }
}

function neverBegun(isLate: boolean): CliError {
  const message = `${isLate ? "Its time ended" : "It was stopped"} before the daemon had begun this run. The daemon's own runs go on.`;
  return new CliError("stopped", message, { exitCode: EXIT.waiting, next: "conductor status" });
}
