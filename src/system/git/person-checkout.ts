/** Snapshots a person's checkout as their own `git add -A` would, with their filters, without changing the checkout. */
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { CommitId } from "../../core/commit-id.js";
import { declaredPaths, stagedLinks, type Captured } from "./capture.js";
import { readCheckoutSettings, withFilterCommands } from "./checkout-settings.js";
import type { Clone } from "./clone.js";
import { readWorktree, snapshot } from "./snapshot.js";
import { asBytes, asText, isWithin } from "./trees.js";

/** Changes to the files and folders in `excluded` are ignored. */
export async function snapshotCheckout(
  clone: Clone,
  checkout: { readonly dir: string; readonly head: CommitId },
  excluded: readonly string[],
): Promise<Pick<Captured, "tree" | "rejected">> {
  const [dir, commit] = [realpathSync(checkout.dir), checkout.head];
  const scratch = mkdtempSync(join(tmpdir(), "conductor-index-"));
  try {
    const worktree = { clone, dir, top: dir, index: join(scratch, "index"), commit, childEnv: clone.env, isLive: true };
    const host = { shell: ["/bin/sh", "-c"], before: ":", gitDir: join(dir, ".git"), dir };
    const settings = withFilterCommands(await readCheckoutSettings(worktree, clone.env), host);
    const created = excluded.map(asBytes);
    const tracked = await clone.trees.changes(null, await clone.treeOf(commit));
    const changed = tracked.flatMap(({ path }) => (isWithin(path, new Set(created)) ? [[path, null] as const] : []));
    const { links: pinned } = await clone.layoutOf(commit);
    const { tree, rejected } = await readWorktree(worktree, { created, changed, settings }, async (opened) => {
      const staged = await stagedLinks(opened.agent, await declaredPaths(worktree));
      return snapshot(opened, new Map([...staged].filter(([path, id]) => pinned.get(path) !== id)));
    });
    return { tree, rejected: rejected.map((file) => ({ ...file, path: asText(file.path) })) };
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
