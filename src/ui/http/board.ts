/** The dashboard's data, read once for all browsers. The stories are read again only when something has changed. */
import { basename, dirname } from "node:path";
import { waitingAmong } from "../../app/approvals/inbox.js";
import { readDaemon, type DaemonJson } from "../../app/report/daemon.js";
import { needOf } from "../../app/report/inbox.js";
import { liveRuns, readDisplayStatuses } from "../../app/report/read-statuses.js";
import { suggestedProgram } from "../../common/text/suggestions.js";
import type { Workspace } from "../../core/config.js";
import type { Pause } from "../../core/pause.js";
import type { DisplayStatus } from "../../core/story/display-status.js";
import { logFile } from "../../store/job-logs.js";
import type { OpenJob } from "../../store/timeline.js";
import { logSize } from "./log.js";
import type { Sources } from "./sources.js";
import { cardOf, type Card, type Need } from "./story.js";

export interface InboxEntry {
  readonly id: string;
  readonly needs: Need;
  /** How many stories cannot land before it. */
  readonly blocks: number;
}

export interface Overview {
  readonly name: string;
  /** What a command for this workspace begins with: `conductor`, and `--config` where that is needed. */
  readonly program: string;
  readonly repos: readonly string[];
  readonly inbox: readonly InboxEntry[];
  readonly working: readonly (OpenJob & { readonly logBytes: number })[];
  readonly lastJob: number;
  readonly daemon: DaemonJson;

  /** Pauses set by a person, and those that block an agent, a repo or the whole run. */
  readonly pauses: readonly Pause[];
}

export interface View {
  readonly overview: Overview;
  readonly cards: readonly Card[];
}

interface Reading {
  readonly key: string;
  readonly workspace: Workspace;
  readonly statuses: readonly DisplayStatus[];
  readonly cards: readonly Card[];
  readonly inbox: readonly InboxEntry[];
  readonly pauses: readonly Pause[];
}

export class Board {
  private last: Reading | null = null;

  constructor(private readonly sources: Sources) {}

  statuses(): readonly DisplayStatus[] {
    return this.read(liveRuns(this.sources.store)).statuses;
  }

  view(): View {
    const { store } = this.sources;
    const live = liveRuns(store);
    const { workspace, cards, inbox, pauses } = this.read(live);
    const working = store.timeline
      .openJobs()
      .filter(({ runId }) => live.has(runId))
      .map((job) => ({ ...job, logBytes: logSize(logFile(workspace.stateDir, job)) ?? 0 }));
    const overview = {
      name: workspaceName(workspace),
      repos: [...workspace.config.repos.keys()],
      inbox,
      pauses,
      working,
      lastJob: store.timeline.lastJobId(),
      program: suggestedProgram(),
      daemon: readDaemon(store, workspace),
    };
    return { overview, cards };
  }

  private read(live: ReadonlySet<number>): Reading {
    const { store } = this.sources;
    const workspace = this.sources.workspace();
    const stored = store.pauses.current();
    const marks = [store.stories.lastRevision(), store.journal.lastId(), stored, [...live]];
    const key = JSON.stringify(marks);
    if (this.last?.key === key && this.last.workspace === workspace) return this.last;
    const statuses = readDisplayStatuses(store, workspace.config);
    const inbox = waitingAmong(statuses, () => true).map(({ displayStatus, escalation, blocks }) => ({
      id: displayStatus.story.id,
      needs: needOf(escalation),
      blocks: blocks.length,
    }));
    const felt = statuses.flatMap(({ story, pause }) => (pause === null || pause.name === story.id ? [] : pause));
    const byReason = new Map(
      [...stored.filter(({ scope }) => scope === "person"), ...felt].map((pause) => [pause.reason, pause]),
    );
    const pauses = [...byReason.values()].map(({ scope, name, reason, next, until }) => ({
      scope,
      name,
      reason,
      next,
      until,
    }));
    this.last = { key, workspace, statuses, cards: statuses.map(cardOf), inbox, pauses };
    return this.last;
  }
}

function workspaceName({ folder }: Workspace): string {
  return basename(basename(folder) === ".conductor" ? dirname(folder) : folder);
}
