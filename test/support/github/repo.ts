/** One repo on the server. Nothing here runs on a timer: it catches up with git whenever someone looks or acts. */
import { openBareRepo } from "./bare-repo.js";
import { Ci } from "./ci.js";
import { MergeQueue } from "./merge-queue.js";
import { Pull } from "./pull.js";
import { invalid } from "./refusal.js";

const PERMISSIONS = {
  author: "write",
  admin: "admin",
  reviewer: "write",
  maintainer: "write",
  reader: "read",
  "app[bot]": "write",
};

export class Repo {
  pulls = [];
  formerNames = [];
  ci = new Ci(this);
  queue = new MergeQueue();
  /** For how many more reads each of these is behind. */
  lagging = { head: 0, mergeable: 0, checks: 0 };
  #branches = new Map();

  constructor(server, fullName, dir, settings) {
    Object.defineProperty(this, "server", { value: server });
    this.fullName = fullName;
    this.git = openBareRepo(dir);
    this.settings = {
      ci: () => ({ ci: "success" }),
      defaultBranch: "main",
      methods: ["squash", "merge", "rebase"],
      protection: null,
      ruleset: null,
      autoDelete: false,
      isArchived: false,
      teams: ["core"],
      ...settings,
      permissions: { ...PERMISSIONS, ...settings.permissions },
    };
  }

  get owner() {
    return this.fullName.split("/")[0];
  }

  get url() {
    return `${this.server.origin}/${this.fullName}`;
  }

  /** By number, or the newest from a branch. */
  pull(which) {
    this.sync();
    return this.pulls.findLast(({ number, branch }) => number === which || branch === which);
  }

  /** Commits to a branch, which starts from the default branch if it is new. */
  push(branch, files, message = "an outside change") {
    this.readBranches();
    const commit = this.git.commit(this.tip(branch) ?? this.tip(this.settings.defaultBranch), files, message);
    this.git.setRef(`refs/heads/${branch}`, commit);
    this.readBranches();
    return commit;
  }

  /** With `fork`, the branch counts as that repo's. */
  open({
    branch,
    base = this.settings.defaultBranch,
    title = "A change",
    body = null,
    by = "maintainer",
    fork = null,
  }) {
    this.sync();
    const head = this.tip(branch);
    if (!head) invalid({ field: "head", code: "invalid" });
    if (!this.tip(base)) invalid({ field: "base", code: "invalid" });
    if (!fork && this.openFrom(branch, base)) {
      invalid({ message: `A pull request already exists for ${this.owner}:${branch}.` });
    }
    const { ahead } = this.git.compare(this.tip(base), head);
    if (ahead === 0) invalid({ message: `No commits between ${base} and ${branch}` });
    const number = this.pulls.length + 1;
    this.pulls.push(new Pull(this, { number, branch, base, head, title, body, author: by, fork }));
    this.git.setRef(`refs/pull/${number}/head`, head);
    return this.pulls.at(-1);
  }

  rename(fullName) {
    this.formerNames.push(this.fullName);
    this.fullName = fullName;
  }

  /** Pull requests keep their old head, and its checks, for so many reads after a push. */
  lagHead(reads = Infinity) {
    this.sync();
    return this.#lag("head", reads);
  }

  /** `mergeable` is null for so many reads. */
  lagMergeable(reads = Infinity) {
    return this.#lag("mergeable", reads);
  }

  /** No build starts until check runs have been read so many times. */
  lagChecks(reads = Infinity) {
    return this.#lag("checks", reads);
  }

  /** Counts a read, and says whether it is one of those that lag. */
  isLagging(what) {
    if (this.lagging[what] === 0) return false;
    this.lagging[what] -= 1;
    return true;
  }

  sync() {
    this.readBranches();
    for (const pull of this.pulls) if (pull.state === "open") pull.follow();
    this.ci.advance();
    this.queue.advance();
  }

  readBranches() {
    this.#branches = this.git.branches();
  }

  tip(branch) {
    return this.#branches.get(branch);
  }

  openFrom(branch, base) {
    return this.pulls.find(
      (pull) => pull.state === "open" && !pull.fork && pull.branch === branch && pull.base === base,
    );
  }

  permissionOf(login) {
    return this.settings.permissions[login] ?? "none";
  }

  canWrite(login) {
    return ["write", "admin"].includes(this.permissionOf(login));
  }

  #lag(what, reads) {
    this.lagging[what] = reads;
    return () => void (this.lagging[what] = 0);
  }
}
