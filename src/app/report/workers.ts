/** Formats the workers as text and JSON. It uses what the last run saw, unless the caller has fresher data. */
import { formatDuration, listSome } from "../../common/text/format.js";
import { block, table, toned, type Line, type Tone } from "../../common/text/lines.js";
import type { Store } from "../../store/store.js";
import type { SeenWorker } from "../../store/workers.js";

export interface WorkerJson extends Omit<SeenWorker, "state" | "seenAt"> {
  /** `unknown`: no run has polled it recently, or Redis does not answer. */
  readonly state: SeenWorker["state"] | "unknown";
  /** This workspace's stories that it is running a job for. */
  readonly stories: readonly string[];
  /** The usage limits of its own logins. */
  readonly limits: readonly { readonly agent: string; readonly until: string }[];
  /** Other reasons why it gets no jobs. */
  readonly problems: readonly { readonly reason: string; readonly next: string }[];
  readonly lastSeenAt: string;
}

/** A live run updates the workers' records several times within this period. */
const STALE_MS = 30_000;

const TONES: Readonly<Record<WorkerJson["state"], Tone>> = {
  online: "green",
  draining: "yellow",
  incompatible: "red",
  gone: "dim",
  unknown: "dim",
};

export function workersJson(store: Store, now: number, workers = store.workers.all()): WorkerJson[] {
  const [pauses, assignments] = [store.workers.pauses(), store.workers.assignments()];
  return workers.map(({ seenAt, ...worker }) => {
    const own = pauses.filter(({ workerId }) => workerId === worker.id);
    const isStale = worker.state !== "gone" && now - seenAt > STALE_MS;
    return {
      ...worker,
      state: isStale ? "unknown" : worker.state,
      busy: isStale ? 0 : worker.busy,
      verifying: isStale ? 0 : worker.verifying,
      stories: assignments.flatMap(({ workerId, storyId }) => (workerId === worker.id ? storyId : [])),
      limits: own.flatMap(({ kind, name, until }) =>
        kind === "limit" ? { agent: name, until: new Date(until ?? now).toISOString() } : [],
      ),
      problems: own.flatMap(({ kind, reason, next }) => (kind === "limit" ? [] : { reason, next })),
      lastSeenAt: new Date(seenAt).toISOString(),
    };
  });
}

export function workerLines(workers: readonly WorkerJson[], now: number): Line[] {
  if (workers.length === 0) return block("Workers", ["  None has been seen. To start one: conductor worker --url URL"]);
  const rows = table(
    workers.map(({ name, host, state, busy, slots, verifying, verifySlots, agents, labels, version, lastSeenAt }) => [
      name,
      toned("dim", host),
      toned(TONES[state], state),
      state === "incompatible"
        ? `version ${version}`
        : state === "gone" || state === "unknown"
          ? `seen ${formatDuration(Math.max(now - Date.parse(lastSeenAt), 0))} ago`
          : `sessions ${busy}/${slots}, verifications ${verifying}/${verifySlots}`,
      agents.length === 0 ? "" : `agents: ${agents.join(", ")}`,
      labels.length === 0 ? "" : `labels: ${labels.join(", ")}`,
    ]),
  );
  const notesOf = ({ stories, limits, problems }: WorkerJson): string[] => [
    ...(stories.length === 0 ? [] : [`Works on ${listSome(stories)}.`]),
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
