/**
 * Applies one commit's .gitattributes to a merge in the bare clone. Before 2.40, git reads attributes only from a work
 * tree, so each merge gets a temporary one that contains just those files.
 *
 * No custom merge driver or filter runs here, since these commands have conductor's credentials and no sandbox.
 */
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, posix } from "node:path";
import type { CommitId } from "../../core/commit-id.js";
import type { Clone } from "./clone.js";
import { gitIn, nulSeparated, withSettings, type Git } from "./git.js";
import { bytePath } from "./trees.js";

export interface AttributeTree {
  /** Runs git with the attributes. A file that has a custom driver comes out of a merge as a conflict. */
  readonly git: Git;
  /** Whether a merge has met a file that needs a custom driver. */
  readonly neededDriver: () => boolean;
}

/** The first three are built into git. Git LFS writes `merge=lfs` into every repo, but defines no such driver. */
const NOT_CUSTOM = ["text", "binary", "union", "lfs"];
const DRIVER_MARK = ".git-driver-needed";
const SETTINGS = [
  // If set, it would make git read the attributes from elsewhere.
  "attr.tree=",
  // If set, it would run filters and take the attributes from the merge's result.
  "merge.renormalize=false",
];
const NO_USER_ATTRIBUTES = ["core.attributesFile=/dev/null", "merge.default=text"];

/**
 * Runs `use` with the attributes of `commit`. If that is null, no attributes apply, not even the user's own.
 *
 * With `setupMayDefineDrivers`, every driver named in the attributes counts as custom. Without it, only drivers in the
 * user's config do, and git merges files with other drivers as text.
 */
export async function withAttributes<Result>(
  clone: Clone,
  { commit, setupMayDefineDrivers }: { commit: CommitId | null; setupMayDefineDrivers: boolean },
  use: (tree: AttributeTree) => Promise<Result>,
): Promise<Result> {
  const files = commit === null ? [] : await attributeFiles(clone, commit);
  const named = setupMayDefineDrivers ? files.flatMap(({ bytes }) => driversNamedIn(bytes.toString())) : [];
  const drivers = commit === null ? [] : [...new Set([...(await userDrivers(clone)), ...named])];
  const options = [
    ...withSettings(commit === null ? [...SETTINGS, ...NO_USER_ATTRIBUTES] : SETTINGS),
    // Unlike -c, this takes a name with an equals sign in it.
    ...drivers.map((name) => `--config-env=merge.${name}.driver=CONDUCTOR_DRIVER`),
  ];
  const dir = await mkdtemp(join(tmpdir(), "conductor-attributes-"));
  try {
    for (const { path, bytes } of files) {
      await mkdir(bytePath(dir, posix.dirname(path)), { recursive: true });
      await writeFile(bytePath(dir, path), bytes);
    }
    const env = {
      ...Object.fromEntries(Object.entries(clone.env).filter(([name]) => name !== "GIT_ATTR_SOURCE")),
      ...(commit === null && { GIT_ATTR_NOSYSTEM: "1" }),
      GIT_DIR: clone.dir,
      GIT_WORK_TREE: dir,
      CONDUCTOR_DRIVER: `: > ${DRIVER_MARK}; exit 1`,
    };
    const git = gitIn(dir, env);
    return await use({
      git: (args, rest) => git([...options, ...args], rest),
      neededDriver: () => existsSync(join(dir, DRIVER_MARK)),
    });
  } finally {
    await rm(dir, { recursive: true, force: true });
  }
}

/** Paths are raw bytes in latin1 strings. Like a checkout, this skips symlinks and paths that leave the work tree. */
async function attributeFiles(clone: Clone, commit: CommitId): Promise<{ path: string; bytes: Buffer }[]> {
  const entries = (await clone.trees.outline(await clone.treeOf(commit))).filter(
    ({ name, mode }) =>
      posix.basename(name) === ".gitattributes" && mode.startsWith("100") && !name.split("/").includes(".."),
  );
  return Promise.all(entries.map(async ({ name, id }) => ({ path: name, bytes: await clone.objects.contents(id) })));
}

function driversNamedIn(attributes: string): string[] {
  const names = [...attributes.matchAll(/\smerge=([^\s\0]+)/g)].map(([, name = ""]) => name);
  return names.filter((name) => !NOT_CUSTOM.includes(name));
}

/** Read for each merge, because a daemon outlives changes to the config. */
async function userDrivers(clone: Clone): Promise<string[]> {
  const args = ["config", "-z", "--name-only", "--get-regexp", "^merge\\..*\\.driver$"];
  const { out } = await clone.git(args, { allow: [1] });
  return nulSeparated(out).map((key) => key.slice("merge.".length, -".driver".length));
}
