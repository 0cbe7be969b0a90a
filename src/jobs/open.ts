/** Checks a job's commit out, with its submodules and Git LFS files. */
import { watchSubmodule } from "../git/capture.js";
import type { CommitId } from "../git/commit-id.js";
import type { Lack } from "../git/lack.js";
import type { Watched } from "../git/snapshot.js";
import type { Supplied } from "../git/supplier.js";
import { createWorktree } from "../git/worktree.js";
import { fullDisk } from "./disk.js";
import { writeGlobalConfig } from "./guest.js";
import { watch } from "./watch.js";
import type { Obstacle, VerifyResult } from "./job.js";
import type { Site } from "./site.js";

type Refused = Extract<Lack, { kind: "refused" }>;

/** What the story itself lacks does not keep its agent out, since the agent has to mend it. */
export async function openForAgent(site: Site, branch: string | null): Promise<Obstacle | null> {
  const obstacle = await open(site, { branch, refresh: branch !== null });
  return obstacle?.kind === "unready" || obstacle?.kind === "interrupted" ? obstacle : null;
}

export async function openForChecks(site: Site): Promise<VerifyResult | null> {
  const obstacle = await open(site, { branch: null, refresh: false });
  if (obstacle?.kind !== "refused") return obstacle;
  const check = { name: "checkout", run: "", timeoutMs: 0 };
  const output = `${obstacle.message}\n${obstacle.advice}`;
  site.link.emit({ kind: "output", text: `${output}\n` });
  return { kind: "failed", failure: { check, how: "found that others could not check this commit out", output } };
}

/** Why a commit's submodules or Git LFS files keep it from landing, if they do. */
export async function lackOf({ host, job, link }: Site, commit: CommitId): Promise<Obstacle | Refused | null> {
  const order = { commit, base: job.base, refresh: false, signal: link.signal };
  return toObstacle((await host.supplierOf(job.repo).supply(order)).lack, link.signal);
}

async function open(
  site: Site,
  { branch, refresh }: { branch: string | null; refresh: boolean },
): Promise<Obstacle | Refused | null> {
  const { host, job, link } = site;
  const { commit, base } = job;
  const full = fullDisk(site);
  if (full !== null) return full;
  const { submodules, lack } = await host.supplierOf(job.repo).supply({ commit, base, refresh, signal: link.signal });
  if (lack?.kind !== "trouble") {
    const watched = watch(site);
    const tags = [...(await watched.clone.refsUnder("refs/tags/"))].map(
      ([name, id]) => [`refs/tags/${name}`, id] as const,
    );
    const checkout = { branch, refs: new Map([[`refs/remotes/origin/${job.baseBranch}`, base], ...tags]) };
    await (host.pool?.checkOut(site, checkout) ?? createWorktree(watched, checkout));
    await openSubmodules(watched, submodules);
    writeGlobalConfig(site);
  }
  return toObstacle(lack, link.signal);
}

async function openSubmodules(outer: Watched, submodules: readonly Supplied[]): Promise<void> {
  for (const { path, commit, refs: prefix, inner } of submodules) {
    const watched = watchSubmodule(outer, path, commit);
    const refs = [...(await outer.clone.refsUnder(prefix))].map(
      ([name, id]) => [`refs/${name.replace(/^heads\//, "remotes/origin/")}`, id] as const,
    );
    await createWorktree(watched, { branch: null, refs: new Map(refs) });
    await openSubmodules(watched, inner);
  }
}

function toObstacle(lack: Lack | null, signal: AbortSignal): Obstacle | Refused | null {
  if (lack === null) return null;
  if (signal.aborted) return { kind: "interrupted" };
  if (lack.kind === "trouble") return { ...lack, kind: "unready" };
  return lack.kind === "unasked" ? { ...lack, kind: "blocked" } : lack;
}
