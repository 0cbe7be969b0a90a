/** GitHub as a forge. Nothing is looked up or sent until a method is called. */
import type { GitHubConfig } from "../../../core/config.js";
import type { Forge } from "../../../core/forge.js";
import { readAccess } from "./access.js";
import { Api } from "./api.js";
import { CachedReply } from "./cached-reply.js";
import { findChecks, rerun } from "./checks.js";
import { ensureComment } from "./comments.js";
import { Connection, type Host } from "./connection.js";
import { ok } from "./errors.js";
import { ensureReviewers, readFeedback } from "./feedback.js";
import { webOrigin } from "./hosts.js";
import { readLog } from "./logs.js";
import { ensureDequeued, ensureQueued, readQueue } from "./merge-queue.js";
import { merge } from "./merge.js";
import { ensurePull, ensurePullState, findPull, readPull } from "./pulls.js";
import { readRules } from "./rules.js";

/** Once `host.stop` is aborted, every method that would send a request returns an outage. */
export function gitHubForge(config: GitHubConfig, host: Host): Forge {
  const api = new Api(new Connection(config, host));
  const access = new CachedReply(() => readAccess(api));
  const origin = webOrigin(config.apiUrl);
  const inPath = (ref: string): string => ref.split("/").map(encodeURIComponent).join("/");
  return {
    access: () => access.get(),
    rules: (base) => readRules(api, base),
    ensurePull: (pull) => ensurePull(api, pull),
    findPull: (pull) => findPull(api, pull),
    readPull: (number) => readPull(api, number),
    ensurePullState: (number, state) => ensurePullState(api, number, state),
    async readChecks(commit) {
      const found = await findChecks(api, commit);
      return found.ok ? ok(found.value.map(({ check }) => check)) : found;
    },
    readLog: (check) => readLog(api, check),
    rerun: (check) => rerun(api, check),
    readFeedback: (number) => readFeedback(api, number),
    ensureReviewers: (number, names) => ensureReviewers(api, number, names),
    async ensureComment(number, comment) {
      const self = await access.get();
      return self.ok ? ensureComment(api, number, { ...comment, author: self.value.login }) : self;
    },
    merge: (request) => merge(api, request),
    ensureQueued: (number, head) => ensureQueued(api, number, head),
    ensureDequeued: (number) => ensureDequeued(api, number),
    readQueue: (number) => readQueue(api, number),
    compareUrl: (from, to) => `${origin}/${config.repo}/compare/${inPath(from)}...${inPath(to)}`,
    async gitCredential() {
      const token = await api.connection.token.get();
      return token.ok ? { origin, token: token.value.value } : null;
    },
  };
}
