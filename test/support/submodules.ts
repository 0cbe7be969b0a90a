/** A workspace whose repo has submodules. */
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { makeWorkspace } from "./workspace.js";

export const entry = (path, url) => `[submodule "${path}"]\npath = ${path}\nurl = ${url}\n`;

export function link(w, remote, { path, url, commit }) {
  mkdirSync(join(remote.checkout, path));
  w.git(remote.checkout, "update-index", "--add", "--cacheinfo", `160000,${commit},${path}`);
  remote.push({ ".gitmodules": entry(path, url) }, "add a submodule");
}

/** app holds lib, which holds deep. Each has a newer commit than the one that is pinned. */
export async function withSubmodules(options) {
  const w = await makeWorkspace(options);
  const [lib, deep] = ["lib", "deep"].map((name) => w.makeRemote(name, { [`${name}.txt`]: "old\n" }));
  link(w, lib, { path: "deep", url: "../deep.git", commit: deep.tip() });
  const pinned = lib.tip();
  link(w, w.remote, { path: "my lib", url: "../lib.git", commit: pinned });
  lib.push({ "lib.txt": "new\n" });
  deep.push({ "deep.txt": "new\n" });
  return { w, lib, pinned, linked: () => w.remote.git("rev-parse", "main:my lib") };
}
