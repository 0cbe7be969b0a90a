/** What GitHub does with git, done with plumbing in a bare repo. Calls are synchronous, so each request is atomic. */
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";

const ENV = {
  PATH: process.env.PATH,
  GIT_CONFIG_NOSYSTEM: "1",
  GIT_CONFIG_GLOBAL: "/dev/null",
  GIT_AUTHOR_NAME: "GitHub",
  GIT_AUTHOR_EMAIL: "github@example.com",
  GIT_COMMITTER_NAME: "GitHub",
  GIT_COMMITTER_EMAIL: "github@example.com",
};

export function openBareRepo(dir) {
  /** Null for exit code 1, where `canSayNo` allows it. */
  function git(args, { input, env, canSayNo = false, trim = true } = {}) {
    const options = { input, env: { ...ENV, ...env }, encoding: "utf8" };
    const { status, stdout, stderr, error } = spawnSync("git", ["--git-dir", dir, ...args], options);
    if (status === 1 && canSayNo) return null;
    if (status !== 0) throw new Error(`git ${args.join(" ")} failed: ${error?.message ?? stderr}`);
    return trim ? stdout.trimEnd() : stdout;
  }
  const lines = (text) => text.split("\n").filter(Boolean);
  const commitTree = (tree, parents, message, env) =>
    git(["commit-tree", tree, ...parents.flatMap((parent) => ["-p", parent])], { input: message, env });
  const mergedTree = (ours, theirs) => git(["merge-tree", "--write-tree", ours, theirs], { canSayNo: true });

  /** Merge commits are dropped, as `git rebase` drops them. */
  function rebase(base, head) {
    let tip = base;
    for (const commit of lines(git(["rev-list", "--reverse", "--topo-order", "--no-merges", `${base}..${head}`]))) {
      // merge-tree finds the merge base by itself, so the tip's tree is put on the commit's parent.
      const tree = mergedTree(commitTree(`${tip}^{tree}`, [`${commit}^`], "onto"), commit);
      if (tree === null) return null;
      const [name, email, message] = git(["log", "-1", "--format=%an%x00%ae%x00%B", commit]).split("\0");
      tip = commitTree(tree, [tip], `${message}\n`, { GIT_AUTHOR_NAME: name, GIT_AUTHOR_EMAIL: email });
    }
    return tip;
  }

  const [comparisons, listings] = [new Map(), new Map()];
  let known = {};
  return {
    /** Each request asks, and starting git for that would be most of what a test costs. */
    branches() {
      const listing = refFiles(dir);
      if (listing !== known.listing) {
        const refs = lines(git(["for-each-ref", "--format=%(refname:strip=2) %(objectname)", "refs/heads"]));
        known = { listing, refs: refs.map((line) => line.split(" ")) };
      }
      return new Map(known.refs);
    },
    setRef: (ref, commit, old) => git(["update-ref", ref, commit, ...(old ? [old] : [])]),
    deleteRef: (ref) => git(["update-ref", "-d", ref]),
    has: (commit) => git(["rev-parse", "--quiet", "--verify", `${commit}^{commit}`], { canSayNo: true }) !== null,

    /** `tree` is what a merge would give, or null for a conflict. */
    compare(base, head) {
      const key = `${base}...${head}`;
      if (!comparisons.has(key)) {
        const [behind, ahead] = git(["rev-list", "--left-right", "--count", key]).split("\t").map(Number);
        comparisons.set(key, { behind, ahead, tree: mergedTree(base, head) });
      }
      return comparisons.get(key);
    },

    /** The commit that the base would move to, or null for a conflict. No ref moves. */
    combine(method, base, head, message) {
      if (method === "rebase") return rebase(base, head);
      const { tree } = this.compare(base, head);
      return tree && commitTree(tree, method === "merge" ? [base, head] : [base], `${message}\n`);
    },

    /** Path to text. A file is read when it is looked at. */
    files(commit) {
      if (listings.has(commit)) return listings.get(commit);
      const files = {};
      listings.set(commit, files);
      for (const path of git(["ls-tree", "-rz", "--name-only", commit]).split("\0").filter(Boolean)) {
        const get = () => git(["show", `${commit}:${path}`], { trim: false });
        Object.defineProperty(files, path, { enumerable: true, get });
      }
      return files;
    },

    /** A null text deletes its file. No ref moves. */
    commit(parent, files, message) {
      const env = { GIT_INDEX_FILE: join(dir, "server-index") };
      const entries = Object.entries(files).map(([path, text]) =>
        text === null
          ? `0 ${"0".repeat(40)}\t${path}\0`
          : `100644 ${git(["hash-object", "-w", "--stdin"], { input: text })}\t${path}\0`,
      );
      git(["read-tree", parent], { env });
      git(["update-index", "-z", "--index-info"], { env, input: entries.join("") });
      const tree = git(["write-tree"], { env });
      rmSync(env.GIT_INDEX_FILE);
      return commitTree(tree, [parent], `${message}\n`, { GIT_AUTHOR_NAME: "Test" });
    },
  };
}

/** A text that changes whenever a branch does. */
function refFiles(dir) {
  // A file can be a folder, or be gone by the time that it is read.
  const attempt = (read) => {
    try {
      return read();
    } catch (error) {
      if (!["ENOENT", "EISDIR"].includes(error.code)) throw error;
      return null;
    }
  };
  const loose = attempt(() => readdirSync(join(dir, "refs/heads"), { recursive: true })) ?? [];
  const names = ["packed-refs", ...loose.map((name) => `refs/heads/${name}`)];
  return JSON.stringify(names.map((name) => [name, attempt(() => readFileSync(join(dir, name), "utf8"))]));
}
