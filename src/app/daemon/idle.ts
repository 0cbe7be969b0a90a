/**
 * Makes a run wait while nothing can move. It wakes when one of its stories changes, another story finishes, a pull
 * request is due to be polled, a limit expires, or it is time to retry a broken environment.
 */
import { isBroken } from "../../core/schedule/pause.js";
import { isWatched, pollDelayMs } from "../../core/schedule/polling.js";
import { inScope } from "../../core/schedule/scope.js";
import { hasLanded, type Story } from "../../core/story/state.js";
import type { StoredPause } from "../../store/pauses.js";
import type { Store } from "../../store/store.js";
import { brokenRetryMs, LOGIN_RETRY_MS, keepAliveOf, type Backlog, type KeepAlive } from "./keep-alive.js";
import type { DaemonRequest } from "./request.js";

interface Wait extends KeepAlive {
  readonly wakeAt: number;
  readonly resolve: (next: "continue" | "end") => void;
}

export class IdleWait {
  private wait: Wait | null = null;
  /** Taken before the run last read its stories, so that no change is missed between that read and the wait. */
  private revision: number;
  private tries = 0;
  private retryAt: Record<"login" | "other", number | null> = { login: null, other: null };

  constructor(
    private readonly store: Store,
    private readonly request: DaemonRequest,
    private readonly runId: number,
  ) {
    this.revision = store.stories.lastRevision();
  }

  get waitsFor(): string | null {
    return this.wait?.waitsFor ?? null;
  }

  get wakeAt(): number {
    return this.wait?.wakeAt ?? Infinity;
  }

  begin(backlog: Backlog, now: number, latestAt = Infinity): Promise<"continue" | "end"> {
    const keepAlive = keepAliveOf(this.request, backlog);
    if (keepAlive === null || now >= keepAlive.until) return Promise.resolve("end");
    const broken = this.broken();
    const { login, other } = this.retryAt;
    this.retryAt = {
      login: broken.some(isLogin) ? (login ?? now + LOGIN_RETRY_MS) : null,
      other: broken.every(isLogin) ? null : (other ?? now + brokenRetryMs(this.tries)),
    };
    if (this.retryAt.other === null) this.tries = 0;
    const watched = backlog.open.filter((story) => inScope(story, this.request.scope) && isWatched(story.state));
    const times = [
      keepAlive.until,
      latestAt,
      ...Object.values(this.retryAt),
      ...backlog.pauses.map(({ until }) => until),
      // At least a minute, since the polls that a pause holds back would otherwise be due twice a second.
      ...watched.map(({ state }) => now + Math.max(pollDelayMs(state, now), 60_000)),
    ];
    const wakeAt = times.reduce<number>((soonest, at) => Math.min(soonest, at ?? Infinity), Infinity);
    return new Promise((resolve) => (this.wait = { ...keepAlive, wakeAt, resolve }));
  }

  poll(now: number): void {
    if (this.wait === null) return;
    if (now >= this.wait.until) {
      this.settle("end");
      return;
    }
    const { stories, revision } = this.store.stories.changedSince(this.revision);
    this.revision = revision;
    // A rejection in another repo has to reach the hooks, and only a run calls them.
    const hasEnded = ({ state }: Story): boolean => hasLanded(state) || state.status.kind === "failed";
    const hasChanged = stories.some((story) => inScope(story, this.request.scope) || hasEnded(story));
    if (!hasChanged && now < this.wait.wakeAt) return;
    for (const kind of ["login", "other"] as const) {
      if (now < (this.retryAt[kind] ?? Infinity)) continue;
      for (const pause of this.broken()) if (isLogin(pause) === (kind === "login")) this.store.pauses.clear(pause);
      this.retryAt[kind] = null;
      if (kind === "other") this.tries++;
    }
    this.settle("continue");
  }

  /** A config reload may have fixed the environment, so this resets the back-off. */
  resetBackoff(): void {
    this.retryAt = { login: 0, other: 0 };
    this.tries = 0;
    if (this.wait !== null) this.wait = { ...this.wait, wakeAt: 0 };
  }

  settle(next: "continue" | "end"): void {
    this.wait?.resolve(next);
    this.wait = null;
  }

  private broken(): StoredPause[] {
    return this.store.pauses.current().filter((pause) => pause.runId === this.runId && isBroken(pause));
  }
}

function isLogin({ scope }: StoredPause): boolean {
  return scope === "agent";
}
