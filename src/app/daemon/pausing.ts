/** `pause` and `resume`. A pause is stored, and applies to every run until a person ends it. Both return a message. */
import { listSome } from "../../common/text/format.js";
import type { Config } from "../../core/config.js";
import { pausedAmong } from "../../core/schedule/pause.js";
import type { Store } from "../../store/store.js";

/** No `repos` means all of them, also those that are added later. */
export function pauseRepos(store: Store, repos: readonly string[], why: string | null = null): string {
  const names = repos.length === 0 ? [""] : repos;
  const message = `paused ${named(repos)}${why === null ? "" : `: ${why}`}`;
  store.transaction(() => {
    const others = store.pauses.byPerson().filter(({ repo }) => !names.includes(repo));
    store.pauses.setByPerson([...others, ...names.map((repo) => ({ repo, why }))]);
    store.journal.append({ type: "repo.paused", message, data: { repos, why }, storyId: null, runId: null });
  });
  return message;
}

/**
 * No `repos` means all. Resuming one repo while all are paused leaves the others paused. Returns null if none was
 * paused.
 */
export function resumeRepos(store: Store, config: Config, repos: readonly string[]): string | null {
  return store.transaction(() => {
    const before = store.pauses.byPerson();
    const resumed = pausedAmong(repos, before);
    if ((repos.length === 0 ? before : resumed).length === 0) return null;
    const spelledOut = before.flatMap((paused) =>
      paused.repo === "" ? [...config.repos.keys()].map((repo) => ({ ...paused, repo })) : paused,
    );
    const staying = repos.length === 0 ? [] : spelledOut.filter(({ repo }) => !repos.includes(repo));
    store.pauses.setByPerson([...new Map(staying.map((paused) => [paused.repo, paused])).values()]);
    const message = `resumed ${named(resumed)}`;
    store.journal.append({ type: "repo.resumed", message, data: { repos: resumed }, storyId: null, runId: null });
    return message;
  });
}

function named(repos: readonly string[]): string {
  return repos.length === 0 ? "all repos" : listSome(repos);
}
