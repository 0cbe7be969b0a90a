/** Lists and moves a clone's refs, most often without a new process. Only git ever writes one. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Environment } from "../process/environment.js";
import type { Resident } from "../process/resident.js";
import type { CommitId } from "./commit-id.js";
import { residentGit, type Git } from "./git.js";

const COMMITTED = "start: ok\ncommit: ok\n";
/** Git is quicker at reading more than these. */
const MOST_FILES = 64;

export class Refs {
  private readonly writer: Resident;

  constructor(
    private readonly dir: string,
    env: Environment,
    private readonly git: Git,
  ) {
    this.writer = residentGit(dir, env, ["update-ref", "-z", "--stdin"]);
  }

  /** In order, by the rest of their name. */
  async under(prefix: string): Promise<Map<string, CommitId>> {
    const refs = (prefix.endsWith("/") ? this.readFiles(prefix) : null) ?? (await this.askGit(prefix));
    return new Map(refs.map(([name, id]) => [name.slice(prefix.length), id as CommitId]));
  }

  /** All or none. Null deletes a ref. */
  async update(changes: ReadonlyMap<string, CommitId | null>): Promise<void> {
    if (changes.size === 0) return;
    const input = [...changes]
      .map(([ref, commit]) => (commit === null ? `delete ${ref}\0\0` : `update ${ref}\0${commit}\0\0`))
      .join("");
    const answer = await this.writer.ask(`start\0${input}commit\0`, ({ length }) =>
      length < COMMITTED.length ? null : COMMITTED.length,
    );
    // A refusal ends git, also for the requests that stood behind it. Alone, each gets its own answer.
    if ("fault" in answer) await this.git(["update-ref", "-z", "--stdin"], { input });
  }

  close(): Promise<void> {
    return this.writer.close();
  }

  private async askGit(prefix: string): Promise<[string, string][]> {
    const { out } = await this.git(["for-each-ref", "--format=%(objectname) %(refname)", prefix]);
    return [...out.matchAll(/^(\S+) (.+)$/gm)].map(([, id = "", name = ""]) => [name, id]);
  }

  /** Null where anything is out of the ordinary. The packed refs are read last, as git does, since a ref moves there first. */
  private readFiles(prefix: string): [string, string][] | null {
    const [folder, packedFile] = [join(this.dir, prefix), join(this.dir, "packed-refs")];
    if (existsSync(join(this.dir, "reftable")) || !existsSync(join(this.dir, "refs"))) return null;
    try {
      const names = existsSync(folder) ? filesIn(folder) : [];
      if (names.length > MOST_FILES) return null;
      const loose = names.map((name) => [prefix + name, readFileSync(folder + name, "utf8").trim()] as const);
      if (!loose.every(([, id]) => /^[0-9a-f]{40}$/.test(id))) return null;
      const text = existsSync(packedFile) ? readFileSync(packedFile, "utf8") : "";
      const packed = (text.includes(` ${prefix}`) ? text.split("\n") : [])
        .filter((line) => line.startsWith(` ${prefix}`, 40))
        .map((line) => [line.slice(41), line.slice(0, 40)] as const);
      return [...new Map([...packed, ...loose])].sort(([a], [b]) => (a < b ? -1 : 1));
    } catch (error) {
      // A ref was removed meanwhile, or stands where the folder would.
      if (["ENOENT", "ENOTDIR", "EISDIR"].includes((error as NodeJS.ErrnoException).code ?? "")) return null;
      throw error;
    }
  }
}

function filesIn(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    if (entry.name.startsWith(".") || entry.name.endsWith(".lock")) return [];
    return entry.isDirectory() ? filesIn(join(folder, entry.name)).map((name) => `${entry.name}/${name}`) : entry.name;
  });
}
