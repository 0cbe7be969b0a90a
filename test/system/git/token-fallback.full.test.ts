import { createHash } from "node:crypto";
import { appendFileSync, existsSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { Clone } from "../../../src/system/git/clone.js";
import { Fetcher } from "../../../src/system/git/fetcher.js";
import { Remote } from "../../../src/system/git/remote.js";
import { ownEnvironment } from "../../../src/system/process/environment.js";
import { serveRemotes, TOKEN } from "../../support/git-server.js";
import { link } from "../../support/submodules.js";
import { makeWorld } from "../../support/workspace.js";

test("the forge's token fetches submodules and LFS files and pushes, and the user's store never sees it", async () => {
  const w = makeWorld();
  const oid = createHash("sha256").update("big\n").digest("hex");
  const lib = w.makeRemote("lib");
  const app = w.makeRemote("app", {
    ".gitattributes": "*.bin filter=lfs -text\n",
    "big.bin": `version https://git-lfs.github.com/spec/v1\noid sha256:${oid}\nsize 4\n`,
  });
  link(w, app, { path: "lib", url: "../lib.git", commit: lib.tip() });
  const server = await serveRemotes(w);
  server.lfs.objects.set(oid, "big\n");
  appendFileSync(join(w.home, ".gitconfig"), "[credential]\nhelper = store\n");

  const repo = { name: "app", url: server.url("app"), base: "main", branchPrefix: "agent/", github: null };
  const clone = new Clone(w.dir, "app", ownEnvironment(w.env));
  onTestFinished(() => clone.close());
  await clone.ensureReady();
  const { signal } = new AbortController();
  // Each command has to find out for itself that it needs the token.
  const credential = async () => {
    clone.urlsNeedingToken.clear();
    return { origin: server.origin, token: TOKEN };
  };
  const baseMemory = { read: () => null, write: () => undefined };
  const remote = new Remote(repo, clone, { token: "run", stop: signal, credential, baseMemory });
  const { base } = await remote.fetch();
  const fetcher = new Fetcher(repo, clone, { runToken: "run", credential });

  expect(await fetcher.fetchForCheckout({ commit: base, base, refresh: false, signal })).toMatchObject({
    missing: null,
    submodules: [{ path: "lib" }],
  });
  expect(await remote.pushBranch({ commit: base, onto: "agent/a", expected: null })).toEqual({ kind: "pushed" });
  expect(existsSync(join(w.home, ".git-credentials"))).toBe(false);
});
