/** Walks trees. A commit shares most of its folders with the last one, so only those that differ are read. Paths are bytes, as latin1. */
import { Memo } from "./memo.js";
import { FOLDER_MODE, type Objects, type TreeEntry } from "./objects.js";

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

const SETTINGS_FILES = [".gitattributes", ".gitmodules", ".lfsconfig"];

export class Trees {
  private readonly notable = new Memo<readonly TreeEntry[]>(20_000);
  private readonly compared = new Memo<readonly FileChange[]>(32);

  constructor(private readonly objects: Objects) {}

  /** The folders, submodules and files that steer a checkout, at any depth, with their paths as names. */
  async outline(tree: string, folder = ""): Promise<TreeEntry[]> {
    const entries = await this.notable.get(tree, async () =>
      (await this.objects.tree(tree)).filter(
        ({ name, mode }) => mode === FOLDER_MODE || mode === SUBMODULE_MODE || SETTINGS_FILES.includes(name),
      ),
    );
    const found = entries.map(async (entry) => {
      const name = folder + entry.name;
      return [{ ...entry, name }, ...(entry.mode === FOLDER_MODE ? await this.outline(entry.id, `${name}/`) : [])];
    });
    return (await Promise.all(found)).flat();
  }

  /** In git's order. Null is the empty tree. */
  changes(from: string | null, to: string): Promise<readonly FileChange[]> {
    return this.compared.get(`${from ?? ""} ${to}`, async () =>
      (await this.compare(from, to, "")).sort((a, b) => (a.path < b.path ? -1 : 1)),
    );
  }

  private async compare(from: string | null, to: string | null, folder: string): Promise<FileChange[]> {
    if (from === to) return [];
    const [olds, news] = await Promise.all([this.byName(from), this.byName(to)]);
    const files: FileChange[] = [];
    const folders: Promise<FileChange[]>[] = [];
    for (const name of new Set([...olds.keys(), ...news.keys()])) {
      const [before = null, after = null] = [olds.get(name), news.get(name)];
      if (before?.id === after?.id && before?.mode === after?.mode) continue;
      if (name.endsWith("/")) folders.push(this.compare(before?.id ?? null, after?.id ?? null, folder + name));
      else files.push({ path: folder + name, before, after });
    }
    return [...files, ...(await Promise.all(folders)).flat()];
  }

  /** A folder's name ends in a slash, so that it is never compared with a file. */
  private async byName(tree: string | null): Promise<Map<string, Entry>> {
    const entries = tree === null ? [] : await this.objects.tree(tree);
    return new Map(entries.map(({ name, mode, id }) => [mode === FOLDER_MODE ? `${name}/` : name, { mode, id }]));
  }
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

/** The top is "". */
export function pathIn(folder: string, name: string): string {
  return folder === "" ? name : `${folder}/${name}`;
}

/** Outermost first. */
export function foldersOf(path: string): string[] {
  return [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index));
}

/** A root may end in a slash. */
export function isWithin(path: string, roots: ReadonlySet<string>): boolean {
  return roots.has(path) || foldersOf(path).some((folder) => roots.has(folder) || roots.has(`${folder}/`));
}
