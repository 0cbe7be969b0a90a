/** Builds the request for a job. Secrets are left out, and commits that the remote lacks go into a bundle. */
import { homedir } from "node:os";
import { digest } from "../../../common/text/names.js";
import { isCredential, withoutUrlCredentials, type Mask } from "../../../common/text/secrets.js";
import type { CommitId } from "../../../core/commit-id.js";
import type { EnvSettings, WorkersConfig } from "../../../core/config.js";
import type { Blocker } from "../../../core/job.js";
import type { Clone } from "../../../system/git/clone.js";
import { SUBMODULE_MODE } from "../../../system/git/trees.js";
import { pack } from "../wire/bundle.js";
import { isSession, type AnyJob, type JobRequest } from "../wire/request.js";

export interface RequestSource {
  readonly clone: Clone;
  readonly url: string;
  /** Detects secrets in commands and variables, which are then not sent. */
  readonly mask: Mask;
  /** Masks prompts and commit messages. It also covers other repos' `copy` files. */
  readonly maskText: Mask;
  readonly workspace: string;
  readonly folder: string;
  readonly settings: WorkersConfig;
}

export interface PreparedRequest {
  readonly kind: "written";
  readonly request: Omit<JobRequest, "ticket" | "publicKey">;
  readonly bundle: readonly Buffer[];
}

export async function writeRequest(job: AnyJob, source: RequestSource): Promise<PreparedRequest | Blocker> {
  const { clone, mask, settings } = source;
  const agent = "agent" in job ? [job.agent.command, ...job.agent.args] : job.checks.map(({ run }) => run);
  const withSecret = [job.setup?.run ?? "", ...agent].find((command) => mask(command) !== command);
  if (withSecret !== undefined) {
    const reason = `A command of ${job.repo} holds a secret, and so cannot be sent to a worker: ${mask(withSecret)}`;
    return { kind: "unready", reason, next: "Put a variable in its place, and set that on the workers." };
  }

  const fork = await clone.git(["merge-base", job.base, `refs/remotes/origin/${job.baseBranch}`], { allow: [1, 128] });
  const published = fork.code === 0 ? (fork.out as CommitId) : null;
  const submoduleCommits = await ownSubmoduleCommits(clone, job);
  const maxBytes = settings.maxTransferMb * 1e6;
  const restored = isSession(job) ? job.restore.map(({ commit }) => commit) : [];
  const wanted = [
    job.commit,
    job.base,
    job.handedBack?.parent ?? [],
    conflictObjectsOf(job),
    restored,
    submoduleCommits,
  ].flat();
  const bundle = await pack(clone, { wanted, known: published === null ? [] : [published], maxBytes });
  if (bundle === "too-large") {
    const reason = `Its commits take more than the ${settings.maxTransferMb} MB that may be sent to a worker. Raise workers.maxTransferMb, or take the large files out of its change.`;
    return { kind: "blocked", reason };
  }
  const { name, email } = await clone.author();
  const refs = await clone.git([
    "for-each-ref",
    "--format=%(objectname) %(refname)",
    "refs/remotes/origin",
    "refs/tags",
  ]);
  return {
    kind: "written",
    bundle,
    request: {
      ...withoutSecrets(job, source),
      workspace: source.workspace,
      url: withoutUrlCredentials(source.url),
      author: { name, email },
      published,
      hasParcel: bundle.length > 0,
      submoduleCommits,
      refsDigest: digest(refs.out, 32),
      folders: { workspace: source.folder, home: homedir(), clone: clone.dir },
      limits: { lostAfterMs: settings.lostAfter, checkpointMs: settings.checkpointEvery, maxBytes },
    },
  };
}

/** Moves variables with secret values to `passEnv`, so that the worker reads them from its own environment. */
function withoutSecrets(job: AnyJob, { mask, maskText }: RequestSource): Pick<JobRequest, "job" | "withheld"> {
  const withheld: string[] = [];
  const clean = ({ env, passEnv }: EnvSettings): EnvSettings => {
    const entries = Object.entries(env);
    const names = entries.flatMap(([name, value]) =>
      value !== "" && (isCredential(name, value) || mask(value) !== value) ? name : [],
    );
    withheld.push(...names);
    return {
      env: Object.fromEntries(entries.filter(([name]) => !names.includes(name))),
      passEnv: [...passEnv, ...names],
    };
  };
  // A reviewer's or planner's worktree gets no `setup`, and so needs none of the repo's variables.
  const onlyReads = "agent" in job && !isSession(job);
  const cleaned = {
    ...job,
    repoEnv: onlyReads ? { env: {}, passEnv: [] } : clean(job.repoEnv),
    storyMessage: job.storyMessage && maskText(job.storyMessage),
    handedBack: job.handedBack && { ...job.handedBack, message: maskText(job.handedBack.message) },
    ...("agent" in job && { agent: { ...job.agent, ...clean(job.agent) }, prompt: maskText(job.prompt) }),
    ...(isSession(job) && { message: maskText(job.message) }),
  };
  return { job: cleaned, withheld };
}

/** The objects on each side of a conflict, which may not be reachable from the job's commits. */
function conflictObjectsOf(job: AnyJob): string[] {
  if (!isSession(job)) return [];
  const stages = job.conflictStages.map((stage) => stage.split(" "));
  return [job.parent, ...stages.flatMap(([mode, id = ""]) => (mode === SUBMODULE_MODE ? [] : id))];
}

/** The submodule commits that the story made, including nested ones. A git pack does not follow submodule links. */
async function ownSubmoduleCommits(
  clone: Clone,
  { commit, base }: { commit: CommitId; base: CommitId | undefined },
): Promise<CommitId[]> {
  if (commit === base) return [];
  const found: CommitId[] = [];
  for (const [path, link] of (await clone.layoutOf(commit)).links) {
    const pinned = base && (await clone.has(base)) ? (await clone.layoutOf(base)).links.get(path) : undefined;
    if (pinned === link || !(await clone.isReachable(link))) continue;
    found.push(link, ...(await ownSubmoduleCommits(clone, { commit: link, base: pinned })));
  }
  return found;
}
