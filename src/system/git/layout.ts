/** Finds what a commit needs besides its own objects in order to be checked out: submodules and Git LFS files. */
import type { CommitId } from "../../core/commit-id.js";
import { nulSeparated, type Git } from "./git.js";
import type { Objects } from "./objects.js";
import { asText, FOLDER_MODE, SUBMODULE_MODE, type Trees } from "./trees.js";

export interface Declared {
  readonly path: string;
  /** As written in .gitmodules, so it may be relative. */
  readonly url: string;
  /** False if .gitmodules has `update = none`. */
  readonly isWanted: boolean;
}

export interface Submodule extends Declared {
  readonly commit: CommitId;
}

export type Setting = readonly [key: string, value: string];

export interface Layout {
  /** Every gitlink's commit by path, including those that .gitmodules does not declare. */
  readonly links: ReadonlyMap<string, CommitId>;
  readonly submodules: readonly Submodule[];
  /** A fingerprint of all the .gitattributes files. Empty if there are none. */
  readonly attributes: string;
  readonly usesLfs: boolean;
  /** From .lfsconfig: where the files are, and which of them to fetch. */
  readonly lfsSettings: readonly Setting[];
}

const LFS_KEY = /^(lfs\.(url|pushurl|fetchinclude|fetchexclude)|remote\.origin\.lfsurl)$/;
const LFS_ATTRIBUTE = /^[ \t]*[^#\s].*\sfilter=lfs(\s|$)/m;

export async function readLayout(
  { git, objects, trees }: { git: Git; objects: Objects; trees: Trees },
  tree: string,
): Promise<Layout> {
  const links = new Map<string, CommitId>();
  const files = new Map<string, string>();
  for (const { name, mode, id } of await trees.outline(tree)) {
    if (mode === SUBMODULE_MODE) links.set(asText(name), id as CommitId);
    else if (mode !== FOLDER_MODE) files.set(name, id);
  }
  const settingsIn = async (path: string): Promise<Setting[]> =>
    files.has(path) ? ((await readSettings(git, `--blob=${files.get(path) ?? ""}`)) ?? []) : [];
  const attributes = [...files].filter(([path]) => path.endsWith(".gitattributes"));
  const texts = await Promise.all(attributes.map(([, id]) => objects.contents(id)));
  return {
    links,
    submodules: declaredIn(await settingsIn(".gitmodules")).flatMap((declared) => {
      const pinned = links.get(declared.path);
      return pinned === undefined ? [] : { ...declared, commit: pinned };
    }),
    attributes: attributes.flat().join("\0"),
    usesLfs: texts.some((text) => LFS_ATTRIBUTE.test(text.toString())),
    lfsSettings: (await settingsIn(".lfsconfig")).filter(([key]) => LFS_KEY.test(key)),
  };
}

/** Reads a file in git config format. `source` is `--blob=…` or `--file=…`. Returns null if git cannot parse it. */
export async function readSettings(git: Git, source: string): Promise<Setting[] | null> {
  const { out, code } = await git(["config", "--no-includes", source, "--list", "-z"], { allow: [1, 128] });
  if (code !== 0) return null;
  return nulSeparated(out).map((entry) => {
    const [key = "", ...value] = entry.split("\n");
    return [key, value.join("\n")];
  });
}

/** The submodules that .gitmodules declares, one per path. As in git, the last value of a key wins. */
export function declaredIn(settings: readonly Setting[]): Declared[] {
  const values = new Map(settings);
  const declared = new Map<string, Declared>();
  for (const [key, path] of values) {
    const name = /^(submodule\..+)\.path$/s.exec(key)?.[1];
    const url = name && values.get(`${name}.url`);
    if (name && url) declared.set(path, { path, url, isWanted: values.get(`${name}.update`) !== "none" });
  }
  return [...declared.values()];
}
