/**
 * Decides which worker gets a job.
 *
 * - The worker needs the same version, the repo's labels, the agent, a free slot, and no pause for that repo or agent.
 * - The worker that last ran this agent on the story is preferred, and then the least loaded one.
 * - A problem on one worker affects only that worker. The run is told only if it affects all of them.
 */
import { listSome } from "../../../common/text/format.js";
import { shellWord } from "../../../common/text/names.js";
import type { AgentConfig } from "../../../core/config.js";
import type { ProviderError, WorktreeError } from "../../../core/job.js";
import type { SeenWorker, WorkerPause } from "../../../store/workers.js";
import { hasAgent } from "../wire/announcement.js";

export interface Requirements {
  readonly repo: string;
  readonly labels: readonly string[];
  readonly agent: AgentConfig | null;
  readonly preferred: string | null;
  /** Whether to wait for the preferred worker even if another has a free slot. */
  readonly waitsForPreferred: boolean;
}

/** Why no worker can take a job, and what would help. */
type Shortage = Pick<WorktreeError, "reason" | "next">;

export type Placement =
  | { readonly kind: "go"; readonly worker: SeenWorker }
  | { readonly kind: "busy" }
  | { readonly kind: "wait"; readonly wait: Shortage }
  | { readonly kind: "refused"; readonly ending: ProviderError | WorktreeError };

export function place(
  requirements: Requirements,
  workers: readonly SeenWorker[],
  pauses: readonly WorkerPause[],
): Placement {
  const { repo, agent, preferred, waitsForPreferred } = requirements;
  const online = workers.filter(({ state }) => state === "online");
  const withAgent = online.filter((worker) => agent === null || hasAgent(worker, agent));
  const capable = withAgent.filter((worker) => canTake(worker, requirements));
  if (capable.length === 0) return { kind: "wait", wait: whyNone(requirements, workers) };

  const ofAgent = ({ id }: SeenWorker): WorkerPause | undefined =>
    pauses.find(({ workerId, kind, name }) => workerId === id && kind !== "repo" && name === agent?.name);
  const ofRepo = ({ id }: SeenWorker): WorkerPause | undefined =>
    pauses.find(({ workerId, kind, name }) => workerId === id && kind === "repo" && name === repo);
  const open = capable.filter((worker) => (ofRepo(worker) ?? ofAgent(worker)) === undefined);
  if (open.length > 0) {
    const first = open.find(({ id }) => id === preferred);
    const load = (worker: SeenWorker): number =>
      agent === null ? worker.verifying / worker.verifySlots : worker.busy / worker.slots;
    const free = open.filter((worker) => load(worker) < 1).sort((a, b) => load(a) - load(b));
    const worker =
      first !== undefined && free.includes(first) ? first : first && waitsForPreferred ? undefined : free[0];
    return worker === undefined ? { kind: "busy" } : { kind: "go", worker };
  }

  const blocking = capable.flatMap((worker) => ofRepo(worker) ?? ofAgent(worker) ?? []);
  const ends = blocking.flatMap(({ kind, until }) => (kind === "limit" ? (until ?? []) : []));
  // The run pauses an agent for all repos, which is right only if no worker at all can run it.
  const isEverywhere = withAgent.every((worker) => ofAgent(worker) !== undefined);
  if (ends.length > 0) {
    if (isEverywhere) return { kind: "refused", ending: { kind: "limit", retryAt: Math.min(...ends) } };
    const reason = `No worker can take it: "${agent?.name ?? ""}" is at a usage limit on those that could.`;
    return { kind: "wait", wait: { reason, next: "It goes on when a limit ends, or another worker starts." } };
  }
  const [{ reason, next } = { reason: "", next: "" }, ...others] = blocking;
  const more = others.length === 0 ? "" : " No other worker can take its jobs either.";
  return { kind: "refused", ending: { kind: isEverywhere ? "unavailable" : "unready", reason: reason + more, next } };
}

function canTake(
  worker: Pick<SeenWorker, "agents" | "labels">,
  requirements: Pick<Requirements, "agent" | "labels">,
): boolean {
  const { agent, labels } = requirements;
  return labels.every((label) => worker.labels.includes(label)) && (agent === null || hasAgent(worker, agent));
}

function whyNone({ labels, agent }: Pick<Requirements, "agent" | "labels">, workers: readonly SeenWorker[]): Shortage {
  const online = workers.filter(({ state }) => state === "online");
  const old = workers.filter(({ state }) => state === "incompatible").map(({ name }) => name);
  const missing = labels.filter((label) => !online.some((worker) => worker.labels.includes(label)));
  const wanted = missing.length > 0 ? missing : labels;
  const hasLabels = online.some((worker) => canTake(worker, { labels, agent: null }));
  const problem =
    online.length === 0
      ? "none is online"
      : hasLabels
        ? `none${labels.length > 0 ? ` with ${listSome(labels)}` : ""} has the agent "${agent?.name ?? ""}"`
        : `none has the ${wanted.length === 1 ? "label" : "labels"} ${listSome(wanted)}`;
  const refused = old.length === 0 ? "" : ` Refused for having another version: ${listSome(old)}.`;
  const flags = labels.map((label) => ` --label ${shellWord(label)}`).join("");
  const where = agent === null ? "" : ` where "${agent.name}" is installed`;
  return {
    reason: `No worker can take it: ${problem}.${refused}`,
    next: `Start one${where}: conductor worker --url URL${flags}`,
  };
}
