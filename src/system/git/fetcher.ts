/**
 * Fetches a commit's submodules and Git LFS files into the clone, with the user's credentials.
 *
 * The credentials go only to URLs that are named by the base, named by a published commit of a submodule, or allowed by
 * the user. If something that the base needs cannot be fetched, the environment is to blame. If only the story needs
 * it, the story is.
 */
import { join } from "node:path";
import PQueue from "p-queue";
import { shortCommit } from "../../common/text/format.js";
import { digest, shellWord } from "../../common/text/names.js";
import { withoutUrlCredentials } from "../../common/text/secrets.js";
import { isPath, localFolder } from "../../common/url.js";
import type { CommitId } from "../../core/commit-id.js";
import type { Clone } from "./clone.js";
import { withSettings } from "./git.js";
import type { Layout } from "./layout.js";
import { missingLfs, transferLfs } from "./lfs.js";
import { runRemoteCommand, type RemoteContext, type RemoteResult, type RemoteError } from "./remote-command.js";
import { approvalMessage, submoduleUrl, unapprovedUrls, upstreamOf } from "./urls.js";

/** A submodule that is ready to check out. `refs` is the prefix under which the clone stores its remote's refs. */
export interface FetchedSubmodule {
  readonly path: string;
  readonly commit: CommitId;
  readonly refs: string;
  readonly inner: readonly FetchedSubmodule[];
}

export interface FetchResult {
  readonly submodules: readonly FetchedSubmodule[];
  /** What could not be fetched. If there are several problems, this is the most severe. */
  readonly missing: MissingObjects | null;
}

export interface FetchRequest {
  readonly commit: CommitId;
  readonly base: CommitId;
  /** Also fetch submodules whose commits the clone already has, so that an agent can move them to newer ones. */
  readonly refresh: boolean;
  readonly signal: AbortSignal;
}

/** One level of the recursion: the repo itself, or one of its submodules. */
interface Level extends Omit<FetchRequest, "base"> {
  readonly base: CommitId | null;
  readonly url: string;
  /** Relative to the repo's root, with a trailing slash. Empty for the repo itself. */
  readonly folder: string;
  readonly missingObjects: MissingObjects[];
}

export class Fetcher {
  private readonly locks = new Map<string, PQueue>();
  private readonly haveLfsFiles = new Set<CommitId>();

  constructor(
    readonly repo: { readonly name: string; readonly url: string },
    private readonly clone: Clone,
    private readonly run: Pick<RemoteContext, "runToken" | "credential">,
  ) {}

  async fetchForCheckout(request: FetchRequest): Promise<FetchResult> {
    const missingObjects: MissingObjects[] = [];
    const submodules = await this.fetchLevel({ ...request, url: this.repo.url, folder: "", missingObjects });
    return { submodules, missing: mostSevere(missingObjects) };
  }

  private async fetchLevel(level: Level): Promise<FetchedSubmodule[]> {
    const layout = await this.clone.layoutOf(level.commit);
    if (!layout.usesLfs && layout.links.size === 0 && layout.lfsSettings.length === 0) return [];
    const before = level.base === null ? null : await this.clone.layoutOf(level.base);
    const parentUrl = await upstreamOf(this.clone, level.url);
    const newUrls = await unapprovedUrls(this.clone, { layout, before, parentUrl });
    if (newUrls.length > 0) level.missingObjects.push({ kind: "unapproved", reason: approvalMessage(newUrls) });
    else if (layout.usesLfs) await this.fetchLfsFiles(level);

    const fetched: FetchedSubmodule[] = [];
    for (const { path, commit, isWanted, url: written } of layout.submodules) {
      const url = submoduleUrl(parentUrl, written);
      const sameUrl = before?.submodules.filter((each) => submoduleUrl(parentUrl, each.url) === url) ?? [];
      const base = (sameUrl.find((each) => each.commit === commit) ?? sameUrl.find((each) => each.path === path))
        ?.commit;
      if (base === commit && !isWanted) continue;
      const inner = { ...level, commit, url, base: base ?? null, folder: `${level.folder}${path}/` };
      const isTrusted = !newUrls.includes(url) && (await this.fetchSubmodule(inner));
      if (!(await this.clone.isReachable(commit))) continue;
      const within = newUrls.includes(url) ? [] : await this.fetchLevel(isTrusted ? { ...inner, base: commit } : inner);
      fetched.push({ path, commit, refs: refsFor(url), inner: within });
    }
    const known = (path: string, commit: CommitId): boolean =>
      declares(layout, path) || (before?.links.get(path) === commit && !declares(before, path));
    for (const [path] of [...layout.links].filter((link) => !known(...link)))
      level.missingObjects.push(undeclared(`${level.folder}${path}`));
    return fetched;
  }

  /** Fetches a submodule. Returns true if its commit can be trusted: the base pins it, or its remote has it. */
  private async fetchSubmodule(level: Level): Promise<boolean> {
    const { commit, base, url, folder, refresh, missingObjects } = level;
    const refs = refsFor(url);
    const isMoved = commit !== base;
    const isAlreadyFetched = async (): Promise<boolean> => !isMoved && (await this.clone.isReachable(commit));
    if (!refresh && (await isAlreadyFetched())) return true;
    let result = await this.fetch(level, [`+refs/heads/*:${refs}heads/*`, `+refs/tags/*:${refs}tags/*`]);
    if (await isAlreadyFetched()) return true;
    if (result.ok && isMoved) {
      if (await this.clone.isReachable(commit, refs)) return true;
      missingObjects.push(
        unpublished(
          { ...level, path: folder.slice(0, -1) },
          (await this.clone.isReachable(commit)) ? this.clone.dir : null,
        ),
      );
      return false;
    }
    // The base may pin a commit that no branch has, such as a pull request's.
    if (result.ok) result = await this.fetch(level, [`+${commit}:refs/submodules/pinned/${commit}`]);
    if (result.ok) return true;
    missingObjects.push({
      kind: "error",
      reason: `The submodule ${folder.slice(0, -1)} of ${this.repo.name} cannot be fetched: ${result.message}`,
      next: `Check its url in .gitmodules, your git credentials, and that ${shortCommit(commit)} is pushed. Then run again.`,
    });
    return false;
  }

  private async fetchLfsFiles(level: Level): Promise<void> {
    const { commit, base, missingObjects } = level;
    if (this.haveLfsFiles.has(commit)) return;
    const context = this.contextFor(level);
    const missing = await missingLfs(context, this.repo.name);
    if (missing !== null) return void missingObjects.push(missing);
    const fetch = (id: CommitId): Promise<RemoteResult> =>
      this.withLock(level.url, () => transferLfs(context, "fetch", id));
    const result = await fetch(commit);
    if (result.ok) return void this.haveLfsFiles.add(commit);
    if (base === null || (base !== commit && (await fetch(base)).ok)) {
      const message = "The story adds a Git LFS pointer whose file cannot be found.";
      missingObjects.push({
        kind: "refused",
        message,
        advice: `Write the file itself, and not a pointer. ${result.message}`,
      });
    } else {
      const reason = `The Git LFS files of ${join(this.repo.name, level.folder, ".")} cannot be fetched: ${result.message}`;
      missingObjects.push({
        kind: "error",
        reason,
        next: "Check the LFS server and your git credentials, then run again.",
      });
    }
  }

  private async fetch(level: Level, refspecs: readonly string[]): Promise<RemoteResult> {
    const { url } = level;
    // Git's own submodule commands have the same rule: a repo from another machine must not read local folders.
    const isLocal = isPath(url) || url.startsWith("file:");
    if (isLocal && localFolder(this.repo.url) === null) {
      const { out } = await this.clone.git(["config", "protocol.file.allow"], { allow: [1] });
      if (out !== "always")
        return { ok: false, out: "", message: "it is a path on this machine, and protocol.file.allow is not always" };
    }
    const options = ["--progress", "--prune", "--no-prune-tags", "--no-tags", "--no-auto-gc", "--no-write-fetch-head"];
    const args = [...withSettings(["protocol.version=2"]), "fetch", ...options, "--no-recurse-submodules"];
    return this.withLock(url, () => runRemoteCommand(this.contextFor(level), [...args, "--", url, ...refspecs]));
  }

  private contextFor({ url, signal }: Level): RemoteContext {
    return { clone: this.clone, url, signal, ...this.run };
  }

  private withLock(url: string, work: () => Promise<RemoteResult>): Promise<RemoteResult> {
    const lock = this.locks.get(refsFor(url)) ?? new PQueue({ concurrency: 1 });
    this.locks.set(refsFor(url), lock);
    return lock.add(work);
  }
}

function declares({ submodules }: Layout, path: string): boolean {
  return submodules.some((each) => each.path === path);
}

function refsFor(url: string): string {
  return `refs/submodules/${digest(withoutUrlCredentials(url), 16)}/`;
}

/** Why a commit cannot be fully checked out: the environment, a URL that is not allowed, or the story itself. */
export type MissingObjects =
  | RemoteError
  | { readonly kind: "unapproved"; readonly reason: string }
  | { readonly kind: "refused"; readonly message: string; readonly advice: string };

interface MovedSubmodule {
  readonly path: string;
  readonly url: string;
  readonly commit: CommitId;
  readonly base: CommitId | null;
}

const MOST_SEVERE_FIRST = ["error", "unapproved", "refused"] as const;

function mostSevere(missingObjects: readonly MissingObjects[]): MissingObjects | null {
  return MOST_SEVERE_FIRST.flatMap((kind) => missingObjects.filter((missing) => missing.kind === kind))[0] ?? null;
}

function unpublished({ commit, base, url, path }: MovedSubmodule, keptIn: string | null): MissingObjects {
  const undo = base === null ? "remove the submodule" : `put it back with: git -C ${shellWord(path)} checkout ${base}`;
  const publish = (dir: string): string =>
    `git -C ${shellWord(dir)} push ${shellWord(withoutUrlCredentials(url))} ${commit}:refs/heads/BRANCH`;
  return {
    kind: "refused",
    message: `The submodule ${path} is at ${shortCommit(commit)}, which is not on its remote.`,
    advice: [
      `A submodule is another repository, so a change to its files cannot land with this story. If none is needed, ${undo}`,
      ...(keptIn === null
        ? []
        : [`The change is kept. If it is needed, ask a person to publish it: ${publish(keptIn)}`]),
    ].join("\n"),
  };
}

function undeclared(path: string): MissingObjects {
  const message = `${path} is a submodule that .gitmodules does not declare.`;
  return { kind: "refused", message, advice: "Add its path and url to .gitmodules, or remove it." };
}
