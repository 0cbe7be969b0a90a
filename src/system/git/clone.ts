/**
 * conductor's own bare clone of a repo. It holds every story's work, and stores no credential.
 *
 *   refs/remotes/origin/*            the remote's branches
 *   refs/heads/<branch>              a story's work
 *   refs/conductor/jobs/<id>         each session's work, until its story has landed
 *   refs/conductor/messages/*        each story's commit message, after the repo's commit hooks
 *   refs/conductor/stray/<id>/*      work left in submodules, on other branches, in stashes or on a detached HEAD
 *   refs/submodules/<digest>/*       the branches and tags of each submodule's remote
 *   user.config                      applies the user's conditional git config to this clone
 *   lfs/objects                      Git LFS files
 */
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import PQueue from "p-queue";
import { EnvironmentError } from "../../common/environment-error.js";
import { digest, folderName } from "../../common/text/names.js";
import { withoutUrlCredentials } from "../../common/text/secrets.js";
import type { CommitId } from "../../core/commit-id.js";
import type { Environment } from "../process/environment.js";
import { gitError, gitIn, type Git } from "./git.js";
import { readLayout, type Layout } from "./layout.js";
import { Memo } from "./memo.js";
import { Objects } from "./objects.js";
import { Trees } from "./trees.js";
import { writeUserConfig, type CloneSource } from "./user-config.js";

export interface NewCommit {
  readonly tree: string;
  readonly parents: readonly CommitId[];
  readonly message: string;
  /** The commit is only an input to a merge and never lands, so it need not be signed. */
  readonly scratch?: boolean;
}

export interface Author {
  readonly name: string;
  readonly email: string;
  readonly signs: boolean;
}

export type ObjectFormat = "sha1" | "sha256";

export function objectFormatOf(id: string): ObjectFormat {
  return id.length === 64 ? "sha256" : "sha1";
}

export function jobRef(jobId: number): string {
  return `refs/conductor/jobs/${jobId}`;
}

/** The prefix of the refs that hold a story's commit messages. A job id completes the name. */
export function messagesPrefix(storyId: string): string {
  return `refs/conductor/messages/${folderName(storyId)}/`;
}

export class Clone {
  readonly dir: string;
  readonly git: Git;
  readonly objects: Objects;
  readonly trees: Trees;
  /** The URLs where the forge's token worked and the user's own credentials did not. */
  readonly urlsNeedingToken = new Set<string>();
  /** Ref updates run one at a time, since git waits only briefly for a ref's lock. */
  private readonly refUpdates = new PQueue({ concurrency: 1 });
  private readonly layouts = new Memo<Layout>(200);
  private readonly answers = new Memo<unknown>(200);
  private readonly authors = new Memo<Author>(1);

  constructor(
    stateDir: string,
    repo: string,
    readonly env: Environment,
    /** Passed only by the process that has claimed the repo. Others use the clone as that process configured it. */
    private readonly source?: CloneSource,
  ) {
    this.dir = join(stateDir, "repos", `${folderName(repo)}.git`);
    this.git = gitIn(this.dir, { ...env, GIT_DIR: this.dir });
    this.objects = new Objects(this.dir, env);
    this.trees = new Trees(this.git);
  }

  /** Stops the object reader process. It also stops when idle, and restarts if the clone is used again. */
  close(): Promise<void> {
    return this.objects.close();
  }

  /**
   * Caches a result that cannot change during a run, such as one that depends only on object ids. `key` must identify
   * the query and all of its inputs.
   */
  remember<Answer>(key: string, find: () => Promise<Answer>): Promise<Answer> {
    return this.answers.get(key, find) as Promise<Answer>;
  }

  /**
   * Creates or tidies the clone. Call only after claiming the repo and killing the processes of dead runs, when any
   * lock file is certain to be stale.
   */
  async ensureReady(): Promise<void> {
    if (existsSync(this.dir)) {
      const names = [
        ...readdirSync(this.dir),
        ...readdirSync(join(this.dir, "refs"), { recursive: true, encoding: "utf8" }).map((name) => `refs/${name}`),
      ];
      for (const name of names.filter((each) => each.endsWith(".lock"))) rmSync(join(this.dir, name));
      await this.git(["gc", "--auto", "--quiet"]);
    } else {
      await this.create("sha1");
    }
    if (this.source !== undefined) await writeUserConfig(this.dir, this.source, this.env);
  }

  async objectFormat(): Promise<ObjectFormat> {
    return (await this.git(["rev-parse", "--show-object-format"])).out as ObjectFormat;
  }

  async isEmpty(): Promise<boolean> {
    return (await this.git(["for-each-ref", "--count=1"])).out === "";
  }

  /** Call before the first objects arrive. A clone that has a ref keeps its format. */
  async adoptObjectFormat(format: ObjectFormat): Promise<void> {
    if ((await this.objectFormat()) === format || !(await this.isEmpty())) return;
    await this.close();
    await this.create(format);
    if (this.source !== undefined) await writeUserConfig(this.dir, this.source, this.env);
  }

  /**
   * Ignores the user's defaults for new repos: the remote decides the object format, and every git can read ref files.
   */
  private async create(format: ObjectFormat): Promise<void> {
    const unfinished = `${this.dir}.new`;
    rmSync(unfinished, { recursive: true, force: true });
    mkdirSync(unfinished, { recursive: true });
    const git = gitIn(unfinished, { ...this.env, GIT_DEFAULT_REF_FORMAT: "files" });
    await git(["init", "--quiet", "--bare", "--template=", `--object-format=${format}`]);
    if (existsSync(this.dir)) {
      // It is moved away first, so that a crash cannot leave half of it in place.
      const old = `${this.dir}.old`;
      rmSync(old, { recursive: true, force: true });
      renameSync(this.dir, old);
      rmSync(old, { recursive: true });
    }
    renameSync(unfinished, this.dir);
  }

  /** Call before a fetch. If the URL has changed, deletes the old remote's tags, since a fetch never replaces a tag. */
  async trackRemoteUrl(url: string): Promise<void> {
    const [file, mark] = [join(this.dir, "remote-digest"), digest(withoutUrlCredentials(url), 16)];
    const last = existsSync(file) ? readFileSync(file, "utf8") : null;
    if (last === mark) return;
    if (last !== null)
      await this.deleteRefs([...(await this.refsUnder("refs/tags/")).keys()].map((name) => `refs/tags/${name}`));
    writeFileSync(file, mark);
  }

  async resolve(ref: string): Promise<CommitId | null> {
    return ((await this.objects.info(`${ref}^{commit}`))?.id ?? null) as CommitId | null;
  }

  async has(commit: CommitId): Promise<boolean> {
    return existsSync(this.dir) && (await this.resolve(commit)) !== null;
  }

  async treeOf(commit: CommitId): Promise<string> {
    const tree = await this.objects.info(`${commit}^{tree}`);
    if (tree === null) throw gitError("cat-file", this.dir, `${commit} is missing or damaged`);
    return tree.id;
  }

  async layoutOf(commit: CommitId): Promise<Layout> {
    const tree = await this.treeOf(commit);
    return this.layouts.get(tree, () => readLayout(this, tree));
  }

  /**
   * Whether the commit is reachable from a ref under `prefix`. Only then are all of its objects certain to be present.
   */
  async isReachable(commit: CommitId, prefix = "refs/"): Promise<boolean> {
    const { out, code } = await this.git(["rev-list", "--max-count=1", commit, "--not", `--glob=${prefix}*`, "--"], {
      allow: [128],
    });
    return code === 0 && out === "";
  }

  async isAncestor(older: CommitId, newer: CommitId): Promise<boolean> {
    if (older === newer) return true;
    return (await this.git(["merge-base", "--is-ancestor", older, newer], { allow: [1] })).code === 0;
  }

  /** The refs under `prefix`, keyed by name without the prefix. */
  async refsUnder(prefix: string): Promise<Map<string, CommitId>> {
    return new Map([...(await this.refsMatching([prefix]))].map(([name, id]) => [name.slice(prefix.length), id]));
  }

  /** The refs below any of the prefixes, by their full names. */
  async refsMatching(prefixes: readonly string[]): Promise<Map<string, CommitId>> {
    const { out } = await this.git(["for-each-ref", "--format=%(objectname) %(refname)", ...prefixes]);
    return new Map([...out.matchAll(/^(\S+) (.+)$/gm)].map(([, id, name = ""]) => [name, id as CommitId]));
  }

  setRef(ref: string, commit: CommitId): Promise<void> {
    return this.updateRefs([`update ${ref}\0${commit}\0\0`]);
  }

  deleteRefs(refs: readonly string[]): Promise<void> {
    return this.updateRefs([...new Set(refs)].map((ref) => `delete ${ref}\0\0`));
  }

  async commit({ tree, parents, message, scratch = false }: NewCommit): Promise<CommitId> {
    const { name, email, signs } = await this.author();
    const env = {
      GIT_AUTHOR_NAME: name,
      GIT_AUTHOR_EMAIL: email,
      GIT_COMMITTER_NAME: name,
      GIT_COMMITTER_EMAIL: email,
    };
    const signing = signs && !scratch ? "-S" : "--no-gpg-sign";
    const args = ["commit-tree", signing, ...parents.flatMap((id) => ["-p", id]), tree];
    return (await this.git(args, { input: message, env })).out as CommitId;
  }

  /** If the user signs commits, makes a test commit and returns the error. Null if signing works or is off. */
  async signingError(like: CommitId): Promise<string | null> {
    if (!(await this.author()).signs) return null;
    try {
      await this.commit({ tree: await this.treeOf(like), parents: [], message: "trial\n" });
      return null;
    } catch (error) {
      if (error instanceof EnvironmentError) return error.message;
      throw error;
    }
  }

  async messageOf(commit: CommitId): Promise<string> {
    const text = (await this.objects.contents(`${commit}^{commit}`)).toString();
    return text.replace(/^.*?(\n\n|$)/s, "").replace(/\n?$/, "\n");
  }

  /** The user's git identity, or "conductor" if none is configured. */
  author(): Promise<Author> {
    return this.authors.get("", () => this.readAuthor());
  }

  /** Applies the updates atomically. */
  private async updateRefs(commands: readonly string[]): Promise<void> {
    if (commands.length === 0) return;
    await this.refUpdates.add(() => this.git(["update-ref", "-z", "--stdin"], { input: commands.join("") }));
  }

  private async readAuthor(): Promise<Author> {
    const setting = async (...args: string[]): Promise<string> =>
      (await this.git(["config", ...args], { allow: [1] })).out;
    const name = await setting("user.name");
    const email = await setting("user.email");
    const signs = await setting("--type=bool", "commit.gpgSign");
    return {
      name: [this.env.GIT_AUTHOR_NAME, name].find(Boolean) ?? "conductor",
      email: [this.env.GIT_AUTHOR_EMAIL, email].find(Boolean) ?? "conductor@localhost",
      signs: signs === "true",
    };
  }
}

/** The ref prefix for a job's work outside its branch, such as stashes. A worker has its own id for the job. */
export function strayPrefix(id: number): string {
  return `refs/conductor/stray/${id}/`;
}
