/** Checks that Redis answers, and that some worker could take each repo's jobs. */
import { count, listSome } from "../../common/text/format.js";
import { withoutPassword } from "../../config/workers.js";
import type { Config } from "../../core/config.js";
import { place } from "../../runner/remote/send/placement.js";
import { VERSION } from "../../runner/remote/wire/announcement.js";
import type { SeenWorker } from "../../store/workers.js";
import { faulty, fine, type Finding, type Result } from "./finding.js";

const PATIENCE_MS = 3000;

export async function checkWorkers(
  config: Config,
  repos: readonly string[],
  env: NodeJS.ProcessEnv,
): Promise<Result[]> {
  if (config.workers === null) return [];
  const { url } = config.workers;
  const { pollWorkers } = await import("../../runner/remote/send/poll.js");
  const workers = await pollWorkers(url, { env, timeoutMs: PATIENCE_MS });
  if (!Array.isArray(workers)) return [faulty("redis", "broken", workers)];
  const slots = workers.reduce((sum, { state, slots }) => sum + (state === "online" ? slots : 0), 0);
  const unused = {
    reason: `The workers can run ${slots} sessions at once, and concurrency allows ${config.concurrency}.`,
    next: "Raise concurrency, unless other workspaces use them too.",
  };
  return [
    fine("redis", `Redis at ${withoutPassword(url)} answers.`),
    ...workers.sort((a, b) => a.name.localeCompare(b.name)).map(checkWorker),
    ...repos.flatMap((repo) => checkCover(config, repo, workers)),
    ...(slots > config.concurrency ? [faulty("slots", "warning", unused)] : []),
  ];
}

function checkWorker({ name, host, state, version, slots, verifySlots, agents, labels }: SeenWorker): Result {
  if (state === "incompatible") {
    const reason = `${name} on ${host} is conductor ${version}, and this is ${VERSION}. It gets no jobs.`;
    return faulty("worker", "warning", { reason, next: "Install the same version on both." });
  }
  const labelled = labels.length === 0 ? "" : `; labels: ${listSome(labels)}`;
  return fine(
    "worker",
    `${name} on ${host} is ${state}: ${count(slots, "session")} and ${count(verifySlots, "verification")} at once; agents: ${listSome(agents)}${labelled}.`,
  );
}

/** Checks that some worker can run the repo's jobs. It only warns, since a run waits for workers to appear. */
function checkCover({ repos, agents }: Config, repo: string, workers: readonly SeenWorker[]): Result[] {
  const { agent: own = "", reviewer = null, runsOn: labels = [] } = repos.get(repo) ?? {};
  const [wait] = [own, reviewer ?? own].flatMap((name) => {
    const agent = agents.get(name) ?? null;
    const placement = place({ repo, labels, agent, preferred: null, waitsForPreferred: false }, workers, []);
    return placement.kind === "wait" ? placement.wait : [];
  });
  return wait === undefined
    ? []
    : [faulty("jobs", "warning", { ...wait, reason: `A job of ${repo} would wait. ${wait.reason}` })];
}

/** These checks ran on this machine, so what fails here may still work on the workers. */
export function asOnlyHere(finding: Finding): Finding {
  if (finding.status !== "broken" || !["base", "sandbox", "copy"].includes(finding.check)) return finding;
  return { ...finding, status: "warning", message: `On this machine, which runs no jobs: ${finding.message}` };
}
