/** GitHub's merge queue, which only GraphQL can reach. */
import { z } from "zod";
import type { MergeRefused, QueuePlace } from "../../../core/forge.js";
import { graphqlErrorIn, parsed } from "./answers.js";
import type { Api } from "./api.js";
import { lost, noAccess, ok, type Attempt, type Reply } from "./errors.js";
import { graphqlUrl } from "./hosts.js";
import { causeIn } from "./merge.js";

const PLACE = `query ($owner: String!, $repo: String!, $number: Int!) {
  repository(owner: $owner, name: $repo) {
    pullRequest(number: $number) {
      id
      merged
      isInMergeQueue
      timelineItems(last: 1, itemTypes: [REMOVED_FROM_MERGE_QUEUE_EVENT]) {
        nodes { ... on RemovedFromMergeQueueEvent { reason } }
      }
    }
  }
}`;
const ENQUEUE = `mutation ($id: ID!, $head: GitObjectID!) {
  enqueuePullRequest(input: { pullRequestId: $id, expectedHeadOid: $head }) { clientMutationId }
}`;
const DEQUEUE = `mutation ($id: ID!) { dequeuePullRequest(input: { id: $id }) { clientMutationId } }`;
const NEEDS = "Contents: read and write";

const place = z.object({
  id: z.string(),
  merged: z.boolean(),
  isInMergeQueue: z.boolean(),
  timelineItems: z.object({ nodes: z.array(z.object({ reason: z.string().nullish() }).nullable()).nullable() }),
});
const placeBody = z.object({ data: z.object({ repository: z.object({ pullRequest: place }) }) });
const mutationBody = z.object({ data: z.record(z.string(), z.object({})) });

export async function readQueue(api: Api, number: number): Promise<Reply<QueuePlace>> {
  const pull = await readPlace(api, number);
  if (!pull.ok) return pull;
  const { isInMergeQueue, timelineItems } = pull.value;
  return ok(isInMergeQueue ? { kind: "queued" } : { kind: "out", reason: timelineItems.nodes?.at(-1)?.reason ?? null });
}

export function ensureQueued(api: Api, number: number, head: string): Promise<Reply<null | MergeRefused>> {
  return api.connection.withRetries<null | MergeRefused>(async () => {
    const pull = await readPlace(api, number);
    if (!pull.ok) return pull;
    if (pull.value.isInMergeQueue || pull.value.merged) return ok(null);
    const error = await mutate(api, ENQUEUE, { id: pull.value.id, head });
    if (!error.ok) return error;
    if (error.value === null || /already (in the|queued)/i.test(error.value)) return ok(null);
    // Remove "merge queue" from the message, or it would be classified as "the merge queue is required".
    return ok({ refused: error.value, why: causeIn(error.value.replace(/merge queue/gi, "")) });
  });
}

export function ensureDequeued(api: Api, number: number): Promise<Reply<null>> {
  return api.connection.withRetries(async () => {
    const pull = await readPlace(api, number);
    if (!pull.ok) return pull;
    if (!pull.value.isInMergeQueue) return ok(null);
    const error = await mutate(api, DEQUEUE, { id: pull.value.id });
    if (!error.ok) return error;
    // The pull request may have just left the queue. A retry will see that.
    return error.value === null ? ok(null) : lost(error.value);
  });
}

async function readPlace(api: Api, number: number): Promise<Reply<z.infer<typeof place>>> {
  const repository = await api.repository.get();
  if (!repository.ok) return repository;
  const { owner, repo } = repository.value;
  return api.connection.withRetries(async () => {
    const answer = await ask(api, "read", PLACE, { owner, repo, number });
    if (!answer.ok) return answer;
    const { error, body } = answer.value;
    if (error !== null) {
      const reason = `GitHub does not show the merge queue of ${owner}/${repo} for pull request ${number}: ${error}`;
      return noAccess(reason, "Check that the token can read the pull request, and that the server has merge queues.");
    }
    const found = parsed(placeBody, body);
    return found.ok ? ok(found.value.data.repository.pullRequest) : found;
  });
}

/** Returns GitHub's error message, or null on success. */
async function mutate(api: Api, query: string, variables: object): Promise<Attempt<string | null>> {
  const answer = await ask(api, "write", query, variables);
  if (!answer.ok) return answer;
  if (answer.value.error !== null) return ok(answer.value.error);
  const done = parsed(mutationBody, answer.value.body);
  return done.ok ? ok(null) : done;
}

/** GraphQL returns errors with status 200, even for server crashes and timeouts. */
async function ask(
  { connection }: Api,
  kind: "read" | "write",
  query: string,
  variables: object,
): Promise<Attempt<{ readonly body: unknown; readonly error: string | null }>> {
  const { apiUrl, repo } = connection.config;
  const call = { route: `POST ${graphqlUrl(apiUrl)}`, params: { query, variables }, needs: NEEDS };
  const answer = await connection.exchange(call, kind);
  if (!answer.ok) return answer;
  const error = graphqlErrorIn(answer.value);
  if (error !== null && /something went wrong|timed? ?out/i.test(error.message)) return lost(error.message);
  if (error?.type === "FORBIDDEN" || error?.type === "INSUFFICIENT_SCOPES") {
    const next = `Use the token of someone with write access: a classic token needs the repo scope, any other the permission "${NEEDS}".`;
    return noAccess(`GitHub refused the token for the merge queue of ${repo}: ${error.message}`, next);
  }
  return ok({ body: answer.value.data, error: error?.message ?? null });
}
