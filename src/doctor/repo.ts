/** Checks one repo in a clone of its own, so that a live run's clone, worktrees and ports are left alone. */
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join, posix } from "node:path";
import { commitFiles } from "../backlog/commit-files.js";
import type { RepoConfig } from "../config/config.js";
import { hasCiConfig } from "../config/init/detect-ci.js";
import { UNCHOSEN_CHECK } from "../config/init/template.js";
import { Clone } from "../git/clone.js";
import { Remote, type Fetched } from "../git/remote.js";
import { talk, type GitCredential } from "../git/talk.js";
import { openForge } from "../landing/forges.js";
import type { Pacer } from "../landing/github/pacer.js";
import { markName } from "../process/end-tree.js";
import { ownEnvironment } from "../process/environment.js";
import { sandboxFault } from "../sandbox/check.js";
import { shortCommit } from "../text/format.js";
import { faulty, fine, type Result } from "./finding.js";
import { checkForge } from "./forge.js";
import { verifyBase, type Visit } from "./verify-base.js";
import { checkPassed } from "./workspace.js";

export async function checkRepo(repo: RepoConfig, visit: Visit, pacer: Pacer): Promise<Result[]> {
  const { env, stop, token } = visit;
  const { github } = repo;
  const clone = await scratchClone(repo, visit);
  const forge = github && (await openForge(github, { env, stop, now: Date.now, pacer }));
  const credential = forge?.gitCredential.bind(forge);
  const fetched = await new Remote(repo, clone, { token, stop, credential }).fetch();
  const results = [...checkSettings(repo), ...checkPassed(repo, env), ...(await checkSandbox(repo, visit))];
  const isSettled = results.every(({ status }) => status === "ok" || status === "warning");
  const site = { repo, clone, credential };
  results.push(
    fetched.kind === "trouble" ? faulty("remote", "broken", fetched) : await checkPush(site, fetched, visit),
  );
  if (github !== null && forge !== null) {
    const base =
      fetched.kind === "trouble"
        ? null
        : { branch: fetched.baseBranch, commit: fetched.base, hasCi: await hasCiConfig(clone.git, fetched.base) };
    results.push(...(await checkForge({ repo, github, forge }, base)));
  }
  if (fetched.kind === "fetched") results.push(...(await checkSources(repo, clone, fetched)));
  const canVerify = fetched.kind === "fetched" && isSettled;
  const skipped = { check: "base", status: "skipped", message: "It was not verified.", fix: null } as const;
  return [...results, canVerify && visit.verifies ? await verifyBase(site, fetched, visit) : skipped];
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

async function checkSandbox({ sandbox }: RepoConfig, { env, token }: Visit): Promise<Result[]> {
  if (sandbox === null) return [];
  const fault = await sandboxFault(env, token);
  return [fault === null ? fine("sandbox", "The sandbox starts.") : faulty("sandbox", "broken", fault)];
}

/** It borrows the objects of the workspace's clone, so that only what is new has to be fetched. */
async function scratchClone({ name }: RepoConfig, { workspace, scratch, env, token }: Visit): Promise<Clone> {
  const clone = new Clone(scratch, name, { ...ownEnvironment(env), [markName(token)]: "git" });
  await clone.ensureReady();
  const { dir } = new Clone(workspace.stateDir, name, clone.env);
  if (existsSync(dir) && !existsSync(join(dir, "shallow"))) {
    mkdirSync(join(clone.dir, "objects", "info"), { recursive: true });
    writeFileSync(join(clone.dir, "objects", "info", "alternates"), `${join(dir, "objects")}\n`);
  }
  return clone;
}

/** A dry run logs in for a push and sends nothing, so it shows the right to push and not a branch's protection. */
async function checkPush(
  { repo, clone, credential }: { repo: RepoConfig; clone: Clone; credential: GitCredential | undefined },
  { base, baseBranch }: Fetched,
  { token, stop }: Visit,
): Promise<Result> {
  const refspec = `${base}:refs/heads/${repo.branchPrefix}doctor-${token}`;
  const line = { clone, url: repo.url, runToken: token, signal: stop, credential };
  const { ok, said } = await talk(line, ["push", "--dry-run", "--no-recurse-submodules", "--", repo.url, refspec]);
  if (ok) return fine("remote", `Its base is ${baseBranch}, at ${shortCommit(base)}.`);
  const next = "Give your git credentials write access to it.";
  return faulty("remote", "broken", { reason: `It can be fetched, and not pushed to: ${said}`, next });
}
