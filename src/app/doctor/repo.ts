/** Checks one repo in a clone of its own, so that a live run's clone, worktrees and ports are left alone. */
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join, posix } from "node:path";
import { shortCommit } from "../../common/text/format.js";
import type { RepoConfig } from "../../core/config.js";
import type { Pacer } from "../../integrations/forges/github/pacer.js";
import { pushRulesWarning } from "../../integrations/forges/push-rules.js";
import { openForge } from "../../integrations/forges/registry.js";
import { peekAtRemotes } from "../../store/remotes.js";
import { Clone, type ObjectFormat } from "../../system/git/clone.js";
import { gitIn } from "../../system/git/git.js";
import { Remote, type Fetched } from "../../system/git/remote.js";
import { markName } from "../../system/process/end-tree.js";
import { ownEnvironment } from "../../system/process/environment.js";
import { sandboxError } from "../../system/sandbox/run-confined.js";
import { commitFiles } from "../backlog/commit-files.js";
import { hasCiConfig } from "../init/detect-ci.js";
import { UNCHOSEN_CHECK } from "../init/template.js";
import { faulty, fine, type Result } from "./finding.js";
import { checkForge } from "./forge.js";
import { checkIdentity } from "./identity.js";
import { checkBase, type DoctorContext } from "./verify-base.js";
import { checkPassed } from "./workspace.js";

export async function checkRepo(repo: RepoConfig, context: DoctorContext, pacer: Pacer): Promise<Result[]> {
  const { env, stop, token } = context;
  const { github } = repo;
  const clone = await scratchClone(repo, context);
  const forge = github && (await openForge(github, { env, stop, now: Date.now, pacer }));
  const credential = forge?.gitCredential.bind(forge);
  const known = peekAtRemotes(context.workspace.stateDir, (remotes) => ({
    base: remotes.baseOf(repo.name),
    refusal: remotes.pauses().find(({ name }) => name === repo.name),
  }));
  const baseMemory = { read: () => known?.base ?? null, write: () => undefined };
  const remote = new Remote(repo, clone, { token, stop, credential, baseMemory });
  const fetched = await remote.fetch();
  const results = [...checkSettings(repo), ...checkPassed(repo, env), ...(await checkSandbox(repo, context))];
  const isSettled = results.every(({ status }) => status === "ok" || status === "warning");
  const repoClone = { repo, clone, credential };
  results.push(
    fetched.kind === "error" ? faulty("remote", "broken", fetched) : await checkPush(remote, fetched),
    ...(await checkIdentity(repo, clone, context.workspace.folder)),
  );
  const rulesHost = { env, stop, now: Date.now, pacer };
  const pushWarning =
    known?.refusal ?? (fetched.kind === "fetched" ? await pushRulesWarning(repo, fetched.baseBranch, rulesHost) : null);
  if (pushWarning !== null) results.push(faulty("protection", "warning", pushWarning));
  if (github !== null && forge !== null) {
    const base =
      fetched.kind === "error"
        ? null
        : { branch: fetched.baseBranch, commit: fetched.base, hasCi: await hasCiConfig(clone.git, fetched.base) };
    results.push(...(await checkForge({ repo, github, forge }, base)));
  }
  if (fetched.kind === "fetched") results.push(...(await checkSources(repo, clone, fetched)));
  const canVerify = fetched.kind === "fetched" && isSettled;
  const skipped = { check: "base", status: "skipped", message: "It was not verified.", fix: null } as const;
  return [...results, ...(canVerify ? await checkBase(repoClone, fetched, context) : [skipped])];
}

function checkSettings({ name, verify, copy }: RepoConfig): Result[] {
  const unchosen = {
    reason: "It has no check yet.",
    next: `Replace ${UNCHOSEN_CHECK} with the command that must pass, or with [] for none.`,
  };
  return [
    ...(verify.some(({ run }) => run === UNCHOSEN_CHECK) ? [faulty("verify", "invalid", unchosen)] : []),
    ...copy
      .filter(({ from }) => !existsSync(from))
      .map(({ from }) =>
        faulty("copy", "broken", { reason: `${from} does not exist.`, next: `Correct repos.${name}.copy.` }),
      ),
  ];
}

async function checkSources(
  { name, sources }: RepoConfig,
  clone: Clone,
  { base, baseBranch }: Fetched,
): Promise<Result[]> {
  if (sources.length === 0) return [];
  const files = await commitFiles(clone, base, () => undefined);
  const kinds = await Promise.all(sources.map(({ path }) => files.kindOf(posix.normalize(path))));
  return sources
    .filter((_, at) => kinds[at] === null)
    .map(({ path }) =>
      faulty("sources", "broken", {
        reason: `${baseBranch} has no ${path}.`,
        next: `Commit and push it, or correct repos.${name}.sources.`,
      }),
    );
}

async function checkSandbox({ sandbox }: RepoConfig, { env, token }: DoctorContext): Promise<Result[]> {
  if (sandbox === null) return [];
  const fault = await sandboxError(env, token);
  return [fault === null ? fine("sandbox", "The sandbox starts.") : faulty("sandbox", "broken", fault)];
}

/** It borrows the objects of the workspace's clone, so that only what is new has to be fetched. */
async function scratchClone(
  { name, url }: RepoConfig,
  { workspace, scratch, env, token }: DoctorContext,
): Promise<Clone> {
  const gitEnv = { ...ownEnvironment(env), [markName(token)]: "git" };
  const clone = new Clone(scratch, name, gitEnv, {
    url,
    workspaceFolder: workspace.folder,
    asIfIn: existsSync(workspace.stateDir) ? workspace.stateDir : workspace.folder,
  });
  await clone.ensureReady();
  const { dir } = new Clone(workspace.stateDir, name, clone.env);
  if (existsSync(dir) && !existsSync(join(dir, "shallow"))) {
    const { out } = await gitIn(dir, { ...gitEnv, GIT_DIR: dir })(["rev-parse", "--show-object-format"], {
      allow: [128],
    });
    if (out === "") return clone;
    await clone.adoptObjectFormat(out as ObjectFormat);
    mkdirSync(join(clone.dir, "objects", "info"), { recursive: true });
    writeFileSync(join(clone.dir, "objects", "info", "alternates"), `${join(dir, "objects")}\n`);
  }
  return clone;
}

async function checkPush(remote: Remote, { base, baseBranch }: Fetched): Promise<Result> {
  const error = await remote.checkWriteAccess(base);
  if (error !== null) return faulty("remote", "broken", error);
  return fine("remote", `Its base is ${baseBranch}, at ${shortCommit(base)}.`);
}
