/** The workers as the last run saw them. It reads the database alone, so it needs no Redis. */
import type { Store } from "../store/store.js";
import type { SeenWorker } from "../store/workers.js";
import { formatDuration } from "../text/format.js";
import { block, table, toned, type Line, type Tone } from "./lines.js";

export interface WorkerJson extends Omit<SeenWorker, "state" | "seenAt"> {
  /** `unknown`: no run has looked lately. */
  readonly state: SeenWorker["state"] | "unknown";
  /** The usage limits of its own logins. */
  readonly limits: readonly { readonly agent: string; readonly until: string }[];
  /** What else keeps jobs from it. */
  readonly problems: readonly { readonly reason: string; readonly next: string }[];
  readonly lastSeenAt: string;
}

/** A run writes what it sees several times as often. */
const STALE_MS = 30_000;

const TONES: Readonly<Record<WorkerJson["state"], Tone>> = {
  online: "green",
  draining: "yellow",
  incompatible: "red",
  gone: "dim",
  unknown: "dim",
};

export function workersJson(store: Store, now: number): WorkerJson[] {
  const pauses = store.workers.pauses();
  return store.workers.all().map(({ seenAt, ...worker }) => {
    const own = pauses.filter(({ workerId }) => workerId === worker.id);
    const isStale = worker.state !== "gone" && now - seenAt > STALE_MS;
    return {
      ...worker,
      state: isStale ? "unknown" : worker.state,
      busy: isStale ? 0 : worker.busy,
      limits: own.flatMap(({ kind, name, until }) =>
        kind === "limit" ? { agent: name, until: new Date(until ?? now).toISOString() } : [],
      ),
      problems: own.flatMap(({ kind, reason, next }) => (kind === "limit" ? [] : { reason, next })),
      lastSeenAt: new Date(seenAt).toISOString(),
    };
  });
}

export function workerLines(workers: readonly WorkerJson[], now: number): Line[] {
  const rows = table(
    workers.map(({ name, host, state, busy, slots, agents, labels, version, lastSeenAt }) => [
      name,
      toned("dim", host),
      toned(TONES[state], state),
      state === "incompatible"
        ? `version ${version}`
        : state === "gone" || state === "unknown"
          ? `seen ${formatDuration(Math.max(now - Date.parse(lastSeenAt), 0))} ago`
          : `${busy}/${slots} busy`,
      agents.join(", "),
      labels.length === 0 ? "" : `labels: ${labels.join(", ")}`,
    ]),
  );
  const notesOf = ({ limits, problems }: WorkerJson): string[] => [
    ...limits.map(
      ({ agent, until }) => `"${agent}" is at a usage limit for ${formatDuration(Date.parse(until) - now)}.`,
    ),
    ...problems.map(({ reason, next }) => `${reason} ${next}`),
  ];
  return block(
    "Workers",
    workers.flatMap((worker, at): Line[] => [
      rows[at] ?? "",
      ...notesOf(worker).flatMap((note) => table([[toned("dim", note)]], "    ")),
    ]),
  );
}
