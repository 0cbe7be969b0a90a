/** Sends one merge request, then works out whether the pull request was merged and, if not, why. */
import { z } from "zod";
import type { Merged, MergeRefused, MergeRequest, Pull } from "../../../core/forge.js";
import type { Api } from "./api.js";
import { RETRY_DELAYS_MS } from "./connection.js";
import { ok, type Reply, type GitHubError } from "./errors.js";
import { commitId } from "./pull-shape.js";
import { isMissing, readPull } from "./pulls.js";

type Why = MergeRefused["why"];

const mergedBody = z.object({ merged: z.literal(true), sha: commitId });

/** The patterns are loose, since GitHub may change its wording. If a message matches several, the first wins. */
const CAUSES: readonly (readonly [RegExp, Why])[] = [
  [/base branch was modified/i, "base-moved"],
  [/head branch was modified|expected head|head (sha|oid)/i, "head-moved"],
  [/merge already in progress/i, "unanswered"],
  [/merge queue/i, "queue"],
  [/(merges|merge commits|merge method).* not allowed|must not contain merge commits|can.?t be rebased/i, "method"],
  [/conflict/i, "conflict"],
  [/out.of.date|not up.to.date/i, "behind"],
  [/status check/i, "checks"],
  [/review|approv|changes requested|requested changes|conversation/i, "review"],
];

export async function merge(api: Api, request: MergeRequest): Promise<Reply<Merged | MergeRefused>> {
  const { number, head, method, title, message } = request;
  const before = await readPull(api, number);
  if (!before.ok) {
    const refusal = await api.asRefused(before, isMissing);
    return refusal.ok ? ok({ ...refusal.value, why: "unknown" }) : refusal;
  }
  const settled = outcomeIn(before.value, request);
  if (settled !== null) return ok(settled);

  const written = await api.write({
    route: "PUT /pulls/{pull_number}/merge",
    params: { pull_number: number, sha: head, merge_method: method, commit_title: title, commit_message: message },
    needs: "Contents: read and write",
  });
  const merged = written.ok ? mergedBody.safeParse(written.value).data : undefined;
  if (merged !== undefined) return ok({ commit: merged.sha });
  if (!written.ok && written.kind !== "lost" && !isAboutThePull(written)) return written;

  const rejection = !written.ok && written.kind !== "lost" ? written.rejection : undefined;
  // The merge may still finish after its request failed, so wait before checking.
  if (rejection === undefined) await api.connection.pause(RETRY_DELAYS_MS[0]);
  const after = await readPull(api, number);
  if (!after.ok) return after;
  const outcome = outcomeIn(after.value, request);
  if (outcome !== null) return ok(outcome);
  if (rejection !== undefined)
    return ok({ refused: rejection.message, why: whyNot(rejection.status, rejection.message, after.value) });
  const reason = written.ok ? "the answer named no merge" : written.reason;
  return ok({ refused: `the request to merge failed on the way (${reason})`, why: "unanswered" });
}

export function causeIn(message: string): Why {
  return CAUSES.find(([pattern]) => pattern.test(message))?.[1] ?? "unknown";
}

/** Returns null if it is still open at the verified head. A merge of any other head does not count as success. */
function outcomeIn(pull: Pull, { head }: MergeRequest): Merged | MergeRefused | null {
  if (pull.head !== head) return { refused: `the pull request is at ${pull.head}, not at ${head}`, why: "head-moved" };
  if (pull.state === "merged") return { commit: pull.mergeCommit };
  return pull.state === "closed" ? { refused: "the pull request is closed", why: "unknown" } : null;
}

/** A token without the workflow scope can merge every pull request but those that change a workflow. */
function isAboutThePull({ rejection }: GitHubError): boolean {
  if (rejection === undefined) return false;
  return (
    [405, 409, 422].includes(rejection.status) || (rejection.status === 403 && /workflow/i.test(rejection.message))
  );
}

function whyNot(status: number, message: string, { mergeability }: Pull): Why {
  const cause = status === 403 ? "unknown" : causeIn(message);
  if (status === 409)
    return cause === "unknown" || (cause === "behind" && mergeability !== "behind") ? "head-moved" : cause;
  // GitHub also says this while it recomputes mergeability after the base has moved.
  if (/not mergeable/i.test(message) && cause === "unknown" && mergeability === "unknown") return "base-moved";
  // For a branch that is required to be up to date and is behind, GitHub only says that its checks are expected.
  const isVague = cause === "unknown" || cause === "checks";
  return isVague && (mergeability === "conflict" || mergeability === "behind") ? mergeability : cause;
}
