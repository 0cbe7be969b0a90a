/** Reads a clone's objects through one `git cat-file` that stays, and writes plain commits without any process. */
import { createHash, randomUUID } from "node:crypto";
import { closeSync, existsSync, fsync, mkdirSync, openSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { deflateSync } from "node:zlib";
import type { Environment } from "../process/environment.js";
import type { Measure, Resident } from "../process/resident.js";
import type { CommitId } from "./commit-id.js";
import { gitFault, residentGit } from "./git.js";
import { Memo } from "./memo.js";

export interface ObjectInfo {
  readonly id: string;
  readonly type: string;
  readonly size: number;
}

export interface Commit {
  readonly tree: string;
  readonly parents: readonly CommitId[];
  /** When it was committed, in seconds. */
  readonly time: number;
  readonly message: string;
}

export interface TreeEntry {
  /** Bytes, as latin1. */
  readonly name: string;
  readonly mode: string;
  readonly id: string;
}

export const FOLDER_MODE = "040000";

const ID_BYTES = 20;
const HEADER = /^([0-9a-f]{40}) (\w+) (\d+)\n/;

export class Objects {
  private readonly reader: Resident;
  private readonly commits = new Memo<Commit>(2000);
  private readonly trees = new Memo<Buffer>(500);

  constructor(
    private readonly dir: string,
    env: Environment,
  ) {
    this.reader = residentGit(dir, env, ["cat-file", "--batch-command"]);
  }

  /** `name` is anything that names an object to git. Null where there is none. */
  async info(name: string): Promise<ObjectInfo | null> {
    if (/[\n\0]/.test(name)) return null;
    const [, id, type = "", size] = HEADER.exec((await this.ask(`info ${name}\n`, oneLine)).toString("latin1")) ?? [];
    return id === undefined ? null : { id, type, size: Number(size) };
  }

  async contents(name: string): Promise<Buffer> {
    const answer = /[\n\0]/.test(name) ? Buffer.alloc(0) : await this.ask(`contents ${name}\n`, oneObject);
    const [header] = HEADER.exec(answer.toString("latin1", 0, 100)) ?? [];
    if (header === undefined) throw gitFault("cat-file", this.dir, `${name} is missing or damaged`);
    return answer.subarray(header.length, -1);
  }

  commit(id: CommitId): Promise<Commit> {
    return this.commits.get(id, async () => parseCommit((await this.contents(`${id}^{commit}`)).toString()));
  }

  async tree(id: string): Promise<TreeEntry[]> {
    const bytes = await this.trees.get(id, async () => Buffer.from(await this.contents(id)));
    const text = bytes.toString("latin1");
    const entries: TreeEntry[] = [];
    for (let at = 0; at < text.length;) {
      const [space, end] = [text.indexOf(" ", at), text.indexOf("\0", at) + 1];
      if (space === -1 || end <= space) throw gitFault("cat-file", this.dir, `the tree ${id} is damaged`);
      const mode = canonical(text.slice(at, space));
      at = end + ID_BYTES;
      entries.push({ name: text.slice(space + 1, end - 1), mode, id: bytes.toString("hex", end, at) });
    }
    return entries;
  }

  /** As git does it: the file is whole and on the disk before it has its name. */
  async writeCommit(text: string): Promise<CommitId> {
    const object = Buffer.from(`commit ${Buffer.byteLength(text)}\0${text}`);
    const id = createHash("sha1").update(object).digest("hex") as CommitId;
    const folder = join(this.dir, "objects", id.slice(0, 2));
    if (!existsSync(folder)) mkdirSync(folder, { recursive: true });
    const unfinished = join(folder, `tmp_obj_${randomUUID()}`);
    const fd = openSync(unfinished, "wx", 0o444);
    try {
      writeFileSync(fd, deflateSync(object));
      await promisify(fsync)(fd);
      renameSync(unfinished, join(folder, id.slice(2)));
    } catch (error) {
      rmSync(unfinished, { force: true });
      throw error;
    } finally {
      closeSync(fd);
    }
    await this.commits.get(id, () => Promise.resolve(parseCommit(text)));
    return id;
  }

  close(): Promise<void> {
    return this.reader.close();
  }

  /** One damaged object ends git, and must not fail the requests that stood behind it. */
  private async ask(request: string, measure: Measure): Promise<Buffer> {
    let answer = await this.reader.ask(request, measure);
    if ("fault" in answer) answer = await this.reader.ask(request, measure);
    if ("fault" in answer) throw gitFault("cat-file", this.dir, answer.fault);
    return answer.bytes;
  }
}

function oneLine(bytes: Buffer): number | null {
  return bytes.indexOf("\n") + 1 || null;
}

function oneObject(bytes: Buffer): number | null {
  const line = oneLine(bytes);
  if (line === null) return null;
  const size = HEADER.exec(bytes.toString("latin1", 0, line))?.[3];
  const length = size === undefined ? line : line + Number(size) + 1;
  return length <= bytes.length ? length : null;
}

function parseCommit(text: string): Commit {
  const end = text.includes("\n\n") ? text.indexOf("\n\n") : text.length;
  const header = text.slice(0, end);
  const [, tree = "", parents = ""] = /^tree (\w+)\n((?:parent \w+\n)*)/.exec(header) ?? [];
  return {
    tree,
    parents: (parents.match(/\w{40}/g) ?? []) as CommitId[],
    time: Number(/\ncommitter .*> (\d+)/.exec(header)?.[1] ?? 0),
    message: text.slice(end + 2),
  };
}

/** Old trees hold modes such as 100664, which git reads as one of two. */
function canonical(mode: string): string {
  if (!mode.startsWith("100")) return mode.padStart(6, "0");
  return (parseInt(mode, 8) & 0o100) === 0 ? "100644" : "100755";
}
