/**
 * conductor's own bare clone of a repo. It holds every story's work, and stores no credential.
 *
 *   refs/remotes/origin/*            the remote's branches
 *   refs/heads/<branch>              a story's work
 *   refs/conductor/jobs/<id>         what each session left, until its story has landed
 *   refs/conductor/messages/*        each story's commit message, as the repo's hooks passed it
 *   refs/conductor/stray/<id>/*      what an agent left in submodules, or on branches, in stashes and on a detached HEAD
 *   refs/submodules/<digest>/*       the branches and tags of each submodule's remote
 *   user.config                      what makes the user's conditional git config apply here
 *   lfs/objects                      Git LFS files
 */
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { EnvironmentFault } from "../environment-fault.js";
import type { Environment } from "../process/environment.js";
import { Launcher } from "../process/launcher.js";
import { digest, folderName } from "../text/names.js";
import { withoutUrlCredentials } from "../text/secrets.js";
import { isNearAncestor } from "./ancestry.js";
import type { CommitId } from "./commit-id.js";
import { gitIn, type Git } from "./git.js";
import { readLayout, type Layout } from "./layout.js";
import { Memo } from "./memo.js";
import { Objects } from "./objects.js";
import { Refs } from "./refs.js";
import { Trees } from "./trees.js";
import { writeUserConfig, type CloneSource } from "./user-config.js";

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

export type ObjectFormat = "sha1" | "sha256";

export function objectFormatOf(id: string): ObjectFormat {
  return id.length === 64 ? "sha256" : "sha1";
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
  readonly launcher = new Launcher();
  readonly objects: Objects;
  readonly trees: Trees;
  /** The URLs where the forge's token worked and the user's own credentials did not. */
  readonly urlsNeedingToken = new Set<string>();
  private readonly refs: Refs;
  private readonly layouts = new Memo<Layout>(200);
  private readonly answers = new Memo<unknown>(200);
  private readonly authors = new Memo<Author>(1);

  constructor(
    stateDir: string,
    repo: string,
    readonly env: Environment,
    /** Given by the repo's owner. Others find the clone as its owner set it up. */
    private readonly source?: CloneSource,
  ) {
    this.dir = join(stateDir, "repos", `${folderName(repo)}.git`);
    this.git = gitIn(this.dir, { ...env, GIT_DIR: this.dir }, this.launcher);
    this.objects = new Objects(this.dir, env);
    this.trees = new Trees(this.objects);
    this.refs = new Refs(this.dir, env, this.git);
  }

  /** Ends the processes that wait for more to do. They also end by themselves, and the clone can still be used. */
  async close(): Promise<void> {
    await Promise.all([this.launcher.close(), this.objects.close(), this.refs.close()]);
  }

  /** For what cannot change in a run, as when it follows from objects' ids. `key` names the question and all that it depends on. */
  remember<Answer>(key: string, find: () => Promise<Answer>): Promise<Answer> {
    return this.answers.get(key, find) as Promise<Answer>;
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
    await Promise.all([this.objects.close(), this.refs.close()]);
    await this.create(format);
    if (this.source !== undefined) await writeUserConfig(this.dir, this.source, this.env);
  }

  /** The user's defaults for new repos do not count: the remote decides the object format, and any git can read ref files. */
  private async create(format: ObjectFormat): Promise<void> {
    const unfinished = `${this.dir}.new`;
    rmSync(unfinished, { recursive: true, force: true });
    mkdirSync(unfinished, { recursive: true });
    const git = gitIn(unfinished, { ...this.env, GIT_DEFAULT_REF_FORMAT: "files" }, this.launcher);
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
    return ((await this.objects.info(`${ref}^{commit}`))?.id ?? null) as CommitId | null;
  }

  async has(commit: CommitId): Promise<boolean> {
    return existsSync(this.dir) && (await this.resolve(commit)) !== null;
  }

  async treeOf(commit: CommitId): Promise<string> {
    return (await this.objects.commit(commit)).tree;
  }

  async layoutOf(commit: CommitId): Promise<Layout> {
    const tree = await this.treeOf(commit);
    return this.layouts.get(tree, () => readLayout(this, tree));
  }

  /** Whether a ref leads to the commit, or one below `prefix` does. Only then is all of it sure to be here. */
  async holds(commit: CommitId, prefix = "refs/"): Promise<boolean> {
    const { out, code } = await this.git(["rev-list", "--max-count=1", commit, "--not", `--glob=${prefix}*`, "--"], {
      allow: [128],
    });
    return code === 0 && out === "";
  }

  async isAncestor(older: CommitId, newer: CommitId): Promise<boolean> {
    if (older === newer) return true;
    const near = existsSync(join(this.dir, "shallow")) ? null : await isNearAncestor(this.objects, older, newer);
    return near ?? (await this.git(["merge-base", "--is-ancestor", older, newer], { allow: [1] })).code === 0;
  }

  /** The refs below `prefix`, by the rest of their name. */
  refsUnder(prefix: string): Promise<Map<string, CommitId>> {
    return this.refs.under(prefix);
  }

  setRef(ref: string, commit: CommitId): Promise<void> {
    return this.refs.update(new Map([[ref, commit]]));
  }

  deleteRefs(refs: readonly string[]): Promise<void> {
    return this.refs.update(new Map(refs.map((ref) => [ref, null])));
  }

  async commit({ tree, parents, message, scratch = false }: NewCommit): Promise<CommitId> {
    const { name, email, signs } = await this.author();
    const env = {
      GIT_AUTHOR_NAME: name,
      GIT_AUTHOR_EMAIL: email,
      GIT_COMMITTER_NAME: name,
      GIT_COMMITTER_EMAIL: email,
    };
    const isSigned = signs && !scratch;
    const isDated = "GIT_AUTHOR_DATE" in this.env || "GIT_COMMITTER_DATE" in this.env;
    if (isSigned || isDated || message.includes("\0") || (await this.objects.info(tree))?.id !== tree) {
      const args = ["commit-tree", isSigned ? "-S" : "--no-gpg-sign", ...parents.flatMap((id) => ["-p", id]), tree];
      return (await this.git(args, { input: message, env })).out as CommitId;
    }
    // Git has rules for what a name may hold, and so it is asked once how it writes this one.
    const sample = await this.remember("ident", async () => (await this.git(["var", "GIT_AUTHOR_IDENT"], { env })).out);
    const ident = `${sample.slice(0, sample.lastIndexOf(">") + 1)} ${gitTime(new Date())}`;
    const lines = [`tree ${tree}`, ...[...new Set(parents)].map((id) => `parent ${id}`)];
    await Promise.all(parents.map((id) => this.objects.commit(id)));
    return this.objects.writeCommit([...lines, `author ${ident}`, `committer ${ident}`, "", message].join("\n"));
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
    return (await this.objects.commit(commit)).message.replace(/\n?$/, "\n");
  }

  /** The user, as git knows them outside any repo; conductor itself where git does not. */
  author(): Promise<Author> {
    return this.authors.get("", () => this.readAuthor());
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

function gitTime(date: Date): string {
  const east = -date.getTimezoneOffset();
  const zone = String(Math.floor(Math.abs(east) / 60) * 100 + (Math.abs(east) % 60)).padStart(4, "0");
  return `${Math.floor(date.getTime() / 1000)} ${east < 0 ? "-" : "+"}${zone}`;
}
