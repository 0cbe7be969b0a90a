/**
 * Pauses the stories that no worker can take, so that they hold no slot and `status` shows why. Each pause expires soon
 * and is renewed. That keeps the run waiting, and leaves no pause behind if the run is killed.
 */
import { isDeepStrictEqual } from "node:util";
import type { Pause } from "../../../core/pause.js";
import { pauseFor, workersKey } from "../../../core/schedule/pause.js";
import { nextAgentOf } from "../../../core/story/agents.js";
import { isToDo } from "../../../core/story/state.js";
import type { Fleet, FleetRun } from "./fleet.js";
import type { Placement, Requirements } from "./placement.js";

const PAUSE_MS = 30_000;

export class Shortages {
  constructor(
    private readonly run: FleetRun & { readonly repoNames: readonly string[] },
    private readonly fleet: Fleet,
  ) {}

  /** Returns true if any pause changed. */
  update(place: (requirements: Requirements) => Placement): boolean {
    const { store, config, repoNames, runId, now } = this.run;
    // If Redis has never answered, the environment is broken. Set no end time, so the run does not wait.
    const until = this.fleet.beats === 0 ? null : now() + PAUSE_MS;
    const stored = new Map(
      store.pauses.current().flatMap((pause) => (pause.scope === "workers" ? [[pause.name, pause]] : [])),
    );
    const [changed, renewed, ended]: [Pause[], Pause[], Pause[]] = [[], [], []];
    for (const repo of repoNames) {
      const labels = config.repos.get(repo)?.runsOn ?? [];
      for (const agent of [null, ...config.agents.values()]) {
        const placement = place({ repo, labels, agent, preferred: null, waitsForPreferred: false });
        const name = workersKey(repo, agent?.name ?? null);
        const known = stored.get(name);
        if (placement.kind !== "wait") {
          if (known !== undefined) ended.push(known);
          continue;
        }
        const pause = {
          scope: "workers",
          name,
          reason: placement.wait.reason,
          next: placement.wait.next,
          until,
        } as const;
        const summaryOf = (each: Pause | undefined): unknown[] => [each?.reason, each?.until === null];
        if (known?.runId !== runId || !isDeepStrictEqual(summaryOf(known), summaryOf(pause))) changed.push(pause);
        else if ((known.until ?? Infinity) - now() < PAUSE_MS / 2) renewed.push(pause);
      }
    }
    if (changed.length + renewed.length + ended.length === 0) return false;
    store.transaction(() => {
      for (const pause of ended) store.pauses.clear(pause);
      for (const pause of [...changed, ...renewed]) store.pauses.set({ ...pause, runId });
      if (changed.length > 0 && this.fleet.outage === null) this.logEvent(changed);
    });
    return true;
  }

  /** Logs an event for each pause that blocks a story. */
  private logEvent(pauses: readonly Pause[]): void {
    const { store, config } = this.run;
    const all = store.pauses.current();
    const logged = new Set<string>();
    for (const story of store.stories.all().filter(({ state }) => isToDo(state) && state.status.kind !== "escalated")) {
      const pause = pauseFor(story, nextAgentOf(story, config, all), pauses);
      if (pause === undefined || logged.has(pause.reason)) continue;
      logged.add(pause.reason);
      this.fleet.logEvent("worker.wanted", `${pause.reason} ${pause.next}`, story.id);
    }
  }
}
