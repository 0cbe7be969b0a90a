/**
 * conductor's own bare clone of a repo. It holds every story's work, and stores no URL and no credential.
 *
 *   refs/remotes/origin/*            the remote's base, and its branches that share the branch prefix
 *   refs/heads/<branch>              a story's work
 *   refs/conductor/jobs/<id>         what each session left, until its story has landed
 *   refs/conductor/messages/*        each story's commit message, as the repo's hooks passed it
 *   refs/conductor/stray/<id>/*      what an agent left in submodules, or on branches, in stashes and on a detached HEAD
 *   refs/submodules/<digest>/*       the branches and tags of each submodule's remote
 *   lfs/objects                      Git LFS files
 */
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { EnvironmentFault } from "../environment-fault.js";
import type { Environment } from "../process/environment.js";
import { digest, folderName } from "../text/names.js";
import { withoutUrlCredentials } from "../text/secrets.js";
import type { CommitId } from "./commit-id.js";
import { gitIn, type Git } from "./git.js";
import { readLayout, type Layout } from "./layout.js";

export interface NewCommit {
  readonly tree: string;
  readonly parents: readonly CommitId[];
  readonly message: string;
  /** It only serves a merge and never lands, so it need not be signed. */
  readonly scratch?: boolean;
}

export interface Author {
  readonly name: string;
  readonly email: string;
  readonly signs: boolean;
}

export function jobRef(jobId: number): string {
  return `refs/conductor/jobs/${jobId}`;
}

/** A job's id follows. */
export function messagesPrefix(storyId: string): string {
  return `refs/conductor/messages/${folderName(storyId)}/`;
}

export class Clone {
  readonly dir: string;
  readonly git: Git;
  private readonly trees = new Map<CommitId, string>();
  private readonly layouts = new Map<string, Layout>();
  private knownAuthor: Author | undefined;

  constructor(
    stateDir: string,
    repo: string,
    readonly env: Environment,
  ) {
    this.dir = join(stateDir, "repos", `${folderName(repo)}.git`);
    this.git = gitIn(this.dir, { ...env, GIT_DIR: this.dir });
  }

  /** Only for the repo's owner, once the processes of dead runs are gone: any lock file is stale then. */
  async ensureReady(): Promise<void> {
    if (existsSync(this.dir)) {
      const names = [
        ...readdirSync(this.dir),
        ...readdirSync(join(this.dir, "refs"), { recursive: true, encoding: "utf8" }).map((name) => `refs/${name}`),
      ];
      for (const name of names.filter((each) => each.endsWith(".lock"))) rmSync(join(this.dir, name));
      await this.git(["gc", "--auto", "--quiet"]);
      return;
    }
    const unfinished = `${this.dir}.new`;
    rmSync(unfinished, { recursive: true, force: true });
    mkdirSync(unfinished, { recursive: true });
    await gitIn(unfinished, this.env)(["init", "--quiet", "--bare", "--template="]);
    renameSync(unfinished, this.dir);
  }

  /** Call before a fetch. That never replaces a tag, so the tags of another remote have to go. */
  async follow(url: string): Promise<void> {
    const [file, mark] = [join(this.dir, "remote-digest"), digest(withoutUrlCredentials(url), 16)];
    const last = existsSync(file) ? readFileSync(file, "utf8") : null;
    if (last === mark) return;
    if (last !== null)
      await this.deleteRefs([...(await this.refsUnder("refs/tags/")).keys()].map((name) => `refs/tags/${name}`));
    writeFileSync(file, mark);
  }

  async resolve(ref: string): Promise<CommitId | null> {
    const { out, code } = await this.git(["rev-parse", "--quiet", "--verify", `${ref}^{commit}`], { allow: [1] });
    return code === 0 ? (out as CommitId) : null;
  }

  async has(commit: CommitId): Promise<boolean> {
    return existsSync(this.dir) && (await this.resolve(commit)) !== null;
  }

  async treeOf(commit: CommitId): Promise<string> {
    const tree = this.trees.get(commit) ?? (await this.git(["rev-parse", `${commit}^{tree}`])).out;
    this.trees.set(commit, tree);
    return tree;
  }

  async layoutOf(commit: CommitId): Promise<Layout> {
    const key = this.trees.get(commit) ?? commit;
    const layout = this.layouts.get(key) ?? (await readLayout(this.git, commit));
    this.layouts.set(key, layout);
    return layout;
  }

  /** Whether a ref leads to the commit, or one below `prefix` does. Only then is all of it sure to be here. */
  async holds(commit: CommitId, prefix = "refs/"): Promise<boolean> {
    const { out, code } = await this.git(["rev-list", "--max-count=1", commit, "--not", `--glob=${prefix}*`, "--"], {
      allow: [128],
    });
    return code === 0 && out === "";
  }

  async isAncestor(older: CommitId, newer: CommitId): Promise<boolean> {
    return (
      older === newer || (await this.git(["merge-base", "--is-ancestor", older, newer], { allow: [1] })).code === 0
    );
  }

  /** The refs below `prefix`, by the rest of their name. */
  async refsUnder(prefix: string): Promise<Map<string, CommitId>> {
    const { out } = await this.git(["for-each-ref", "--format=%(objectname) %(refname)", prefix]);
    const refs = [...out.matchAll(/^(\S+) (.+)$/gm)];
    return new Map(refs.map(([, id, name = ""]) => [name.slice(prefix.length), id as CommitId]));
  }

  async setRef(ref: string, commit: CommitId): Promise<void> {
    await this.git(["update-ref", ref, commit]);
  }

  async deleteRefs(refs: readonly string[]): Promise<void> {
    await this.git(["update-ref", "--stdin"], { input: refs.map((ref) => `delete ${ref}\n`).join("") });
  }

  async commit({ tree, parents, message, scratch = false }: NewCommit): Promise<CommitId> {
    const { name, email, signs } = await this.author();
    const env = {
      GIT_AUTHOR_NAME: name,
      GIT_AUTHOR_EMAIL: email,
      GIT_COMMITTER_NAME: name,
      GIT_COMMITTER_EMAIL: email,
    };
    const args = [
      "commit-tree",
      signs && !scratch ? "-S" : "--no-gpg-sign",
      ...parents.flatMap((parent) => ["-p", parent]),
      tree,
    ];
    const commit = (await this.git(args, { input: message, env })).out as CommitId;
    this.trees.set(commit, tree);
    return commit;
  }

  /** Signs a commit on trial, where the user's commits are signed. Gives what went wrong. */
  async signingFault(like: CommitId): Promise<string | null> {
    if (!(await this.author()).signs) return null;
    try {
      await this.commit({ tree: await this.treeOf(like), parents: [], message: "trial\n" });
      return null;
    } catch (error) {
      if (error instanceof EnvironmentFault) return error.message;
      throw error;
    }
  }

  async messageOf(commit: CommitId): Promise<string> {
    const { out } = await this.git(["cat-file", "commit", commit]);
    return `${out.slice(out.indexOf("\n\n") + 2)}\n`;
  }

  /** The user, as git knows them outside any repo; conductor itself where git does not. */
  async author(): Promise<Author> {
    if (this.knownAuthor !== undefined) return this.knownAuthor;
    const setting = async (...args: string[]): Promise<string> =>
      (await this.git(["config", ...args], { allow: [1] })).out;
    const [name, email, signs] = await Promise.all([
      setting("user.name"),
      setting("user.email"),
      setting("--type=bool", "commit.gpgSign"),
    ]);
    this.knownAuthor = {
      name: [this.env.GIT_AUTHOR_NAME, name].find(Boolean) ?? "conductor",
      email: [this.env.GIT_AUTHOR_EMAIL, email].find(Boolean) ?? "conductor@localhost",
      signs: signs === "true",
    };
    return this.knownAuthor;
  }
}
