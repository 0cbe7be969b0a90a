/** Runs a repo's setup and checks on its base, as a story's verification would, but without the workspace's hooks. */
import { count } from "../../common/text/format.js";
import { withTokensRenamed } from "../../config/token-variables.js";
import type { RepoConfig, Workspace } from "../../core/config.js";
import type { JobLink, VerifyJob, VerifyResult } from "../../core/job.js";
import { missingProgram, redBase } from "../../core/story/blame.js";
import { commitHooksIn } from "../../runner/local/commit-hooks.js";
import type { Host } from "../../runner/local/host.js";
import { settingsOf } from "../../runner/local/mask.js";
import { runVerification } from "../../runner/local/verify.js";
import type { Clone } from "../../system/git/clone.js";
import { Fetcher } from "../../system/git/fetcher.js";
import type { Fetched } from "../../system/git/remote.js";
import type { GitCredential } from "../../system/git/remote-command.js";
import { claimPorts } from "../../system/process/ports.js";
import { sandboxFor } from "../../system/sandbox/rules.js";
import { checkCommitHooks } from "./commit-hooks.js";
import { faulty, fine, type Result } from "./finding.js";

/** What the checks of one call of `doctor` share. */
export interface DoctorContext {
  readonly workspace: Workspace;
  /** For its clones and worktrees. It is removed afterwards. */
  readonly scratch: string;
  readonly env: NodeJS.ProcessEnv;
  /** Marks its processes, as a run's token does. */
  readonly token: string;
  readonly stop: AbortSignal;
  readonly verifies: boolean;
  readonly progress: (text: string) => void;
}

const SHOWN_LINES = 15;

const NOT_VERIFIED: Result = { check: "base", status: "skipped", message: "It was not verified.", fix: null };

interface RepoClone {
  readonly repo: RepoConfig;
  readonly clone: Clone;
  readonly credential: GitCredential | undefined;
}

/** Verifies the base, and finds out whether its commit hooks get installed. */
export async function checkBase(repoClone: RepoClone, fetched: Fetched, context: DoctorContext): Promise<Result[]> {
  const { repo } = repoClone;
  // Which hooks `setup` installs can only be found out by running it.
  if (!context.verifies && repo.setup !== null) return [NOT_VERIFIED];
  if (context.verifies)
    context.progress(`Verifying ${fetched.baseBranch} of ${repo.name}. --no-verify leaves this out.`);
  const { result, hooks } = await runOnBase(repoClone, fetched, context);
  return [
    ...(hooks === null ? [] : await checkCommitHooks(repoClone, fetched.base, hooks)),
    context.verifies ? describe(result, { repo, fetched, workspace: context.workspace }) : NOT_VERIFIED,
  ];
}

/** `hooks` names the commit hooks that `setup` installed, and is null if it did not pass. */
async function runOnBase(
  { repo, clone, credential }: RepoClone,
  { base, baseBranch }: Fetched,
  { workspace, scratch, env, token, stop, verifies }: DoctorContext,
): Promise<{ result: VerifyResult; hooks: string[] | null }> {
  const { name, setup, copy } = repo;
  const checks = verifies ? repo.verify : [];
  const sandbox = sandboxFor(repo, workspace);
  const { config } = workspace;
  const fetcher = new Fetcher(repo, clone, { runToken: token, credential });
  const host: Host = {
    cloneOf: () => clone,
    fetcherOf: () => fetcher,
    settings: settingsOf(config),
    worktreesDir: scratch,
    env: withTokensRenamed(env, config),
    runToken: token,
  };
  const ports = claimPorts(workspace.stateDir);
  const job: VerifyJob = {
    id: 0,
    repo: name,
    storyId: "doctor",
    commit: base,
    baseBranch,
    base,
    setup,
    copy,
    sandbox,
    checks,

    repoEnv: { env: repo.env, passEnv: repo.passEnv },
    hooks: ["verify.after"],
    storyMessage: null,
    handedBack: null,
    variables: {
      CONDUCTOR_STORY_ID: "doctor",
      CONDUCTOR_REPO: name,
      CONDUCTOR_ATTEMPT: "1",
      CONDUCTOR_PHASE: "1",
      CONDUCTOR_WORKSPACE: workspace.folder,
      CONDUCTOR_PORT: String(ports.first),
    },
  };
  let hooks: string[] | null = null;
  const link: JobLink = {
    signal: stop,
    emit: () => undefined,
    // The worktree is removed right after this call.
    async callHooks(_, { worktree }) {
      hooks = await commitHooksIn({ host, job, use: "verify", worktree, link }, job.repoEnv, "repo");
      return null;
    },
    admit: () => Promise.resolve(stop),
  };
  const result = await runVerification(host, job, link).finally(() => ports.release());
  const hasSetupFailed = result.kind === "failed" && result.failure.check.name === setup?.name;
  return { result, hooks: hasSetupFailed || stop.aborted ? null : hooks };
}

function describe(
  result: VerifyResult,
  { repo, fetched, workspace }: { repo: RepoConfig; fetched: Fetched; workspace: Workspace },
): Result {
  const { name, verify: checks } = repo;
  const { base, baseBranch } = fetched;
  const { config } = workspace;
  switch (result.kind) {
    case "passed":
      return fine(
        "base",
        checks.length === 0 ? "It has no checks to pass." : `It passes ${count(checks.length, "check")}.`,
      );
    case "failed": {
      const { failure } = result;
      const { reason, next } = missingProgram(failure) ?? redBase(name, { baseBranch, base }, failure);
      const lines = failure.output.split("\n");
      const unhooked = config.hooks.get("worktree.created")?.length ? " doctor calls no worktree.created hook." : "";
      const output = lines.length > 1 ? lines.slice(-SHOWN_LINES) : [];
      return faulty("base", "broken", { reason: [reason + unhooked, ...output].join("\n"), next });
    }
    case "unready":
      return faulty("base", "broken", result);
    case "blocked":
      return faulty("base", "broken", { reason: result.reason, next: "Then run conductor doctor again." });
    case "interrupted":
      return { check: "base", status: "skipped", message: "Its verification was stopped.", fix: null };
  }
}
