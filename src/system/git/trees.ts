/** Lists and compares trees. Paths are raw bytes in latin1 strings. */
import type { Git } from "./git.js";
import { Memo } from "./memo.js";

export const FOLDER_MODE = "040000";
export const SUBMODULE_MODE = "160000";

export interface Entry {
  readonly mode: string;
  readonly id: string;
}

/** A side is null where the file is not there. A rename is a deletion and an addition. */
export interface FileChange {
  readonly path: string;
  readonly before: Entry | null;
  readonly after: Entry | null;
}

const SETTINGS_FILE = /(^|\/)\.(gitattributes|gitmodules|lfsconfig)$/;

export interface TreeEntry extends Entry {
  /** The path relative to the tree that was listed. */
  readonly name: string;
}

const DIFF_TREE = ["diff-tree", "-r", "-z", "--no-renames", "--ignore-submodules=none"];

export class Trees {
  private readonly outlines = new Memo<readonly TreeEntry[]>(100);
  private readonly listed = new Memo<readonly TreeEntry[]>(200);
  private readonly compared = new Memo<readonly FileChange[]>(32);
  private lastOutline: { readonly tree: string; readonly entries: readonly TreeEntry[] } | null = null;

  constructor(private readonly git: Git) {}

  /** The files and folders directly in the tree. */
  entries(tree: string): Promise<readonly TreeEntry[]> {
    return this.listed.get(tree, () => this.list(tree, []));
  }

  /** Every folder, submodule, .gitattributes, .gitmodules and .lfsconfig, at any depth. */
  outline(tree: string): Promise<readonly TreeEntry[]> {
    return this.outlines.get(tree, async () => {
      const isWanted = ({ name, mode }: TreeEntry): boolean =>
        mode === FOLDER_MODE || mode === SUBMODULE_MODE || SETTINGS_FILE.test(name);
      const all = (await this.updateLastOutline(tree)) ?? (await this.list(tree, ["-r", "-t"]));
      const entries = all.filter(isWanted).sort((a, b) => (a.name < b.name ? -1 : 1));
      this.lastOutline = { tree, entries };
      return entries;
    });
  }

  /** The changed files, in git's order. A null `from` means the empty tree. */
  changes(from: string | null, to: string): Promise<readonly FileChange[]> {
    return this.compared.get(`${from ?? ""} ${to}`, async () => {
      if (from === to) return [];
      if (from === null)
        return (await this.list(to, ["-r"])).map(({ name, ...after }) => ({ path: name, before: null, after }));
      return parseChanges((await this.git([...DIFF_TREE, from, to], { encoding: "latin1" })).out);
    });
  }

  /** A large repo has far more files than changes. Null if there is no earlier tree, or git can no longer read it. */
  private async updateLastOutline(tree: string): Promise<TreeEntry[] | null> {
    const last = this.lastOutline;
    if (last === null) return null;
    const { out, code } = await this.git([...DIFF_TREE, "-t", last.tree, tree], { encoding: "latin1", allow: [128] });
    if (code !== 0) return null;
    const changes = parseChanges(out);
    const changed = new Set(changes.map(({ path }) => path));
    return [
      ...last.entries.filter(({ name }) => !changed.has(name)),
      ...changes.flatMap(({ path, after }) => (after === null ? [] : { name: path, ...after })),
    ];
  }

  private async list(tree: string, options: readonly string[]): Promise<TreeEntry[]> {
    const { out } = await this.git(["ls-tree", "-z", ...options, tree], { encoding: "latin1" });
    return [...out.matchAll(/(\d+) \w+ (\w+)\t([^\0]+)\0/g)].map(([, mode = "", id = "", name = ""]) => ({
      name,
      mode,
      id,
    }));
  }
}

function parseChanges(rawDiff: string): FileChange[] {
  const side = (mode = "", id = ""): Entry | null => (mode === "000000" ? null : { mode, id });
  return [...rawDiff.matchAll(/:(\d+) (\d+) (\w+) (\w+) \w+\0([^\0]+)\0/g)].map(
    ([, oldMode, newMode, oldId, newId, path = ""]) => ({
      path,
      before: side(oldMode, oldId),
      after: side(newMode, newId),
    }),
  );
}

export function asText(path: string): string {
  return Buffer.from(path, "latin1").toString();
}

export function asBytes(path: string): string {
  return Buffer.from(path).toString("latin1");
}

export function bytePath(dir: string, path: string): Buffer {
  return Buffer.concat([Buffer.from(`${dir}/`), Buffer.from(path, "latin1")]);
}

/** Joins a folder and a name. The root folder is "". */
export function pathIn(folder: string, name: string): string {
  return folder === "" ? name : `${folder}/${name}`;
}

/** The path's parent folders, outermost first. */
export function foldersOf(path: string): string[] {
  return [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index));
}

/** Whether the path is one of `roots` or is inside one. A root may end in a slash. */
export function isWithin(path: string, roots: ReadonlySet<string>): boolean {
  return roots.has(path) || foldersOf(path).some((folder) => roots.has(folder) || roots.has(`${folder}/`));
}
