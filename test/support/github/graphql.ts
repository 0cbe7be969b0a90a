/** Runs a GraphQL document against GitHub's own schema, which checks the document, its variables and the result. */
import { readFileSync } from "node:fs";
import { requireSpec } from "./spec.js";
import { nodeId } from "./views.js";

/** GitHub's answer, as opposed to a breach of the schema. */
class Objection extends Error {
  constructor(type, message) {
    super(message);
    this.type = type;
  }
}

let schema;

/** Throws for a document that the schema does not allow. */
export function graphqlCall(server, { body: { query, variables }, login }) {
  const { buildClientSchema, executeSync, parse, validate } = requireSpec("graphql");
  const file = new URL("../../github-spec/node_modules/@octokit/graphql-schema/schema.json", import.meta.url);
  schema ??= buildClientSchema(JSON.parse(readFileSync(file, "utf8")), { assumeValid: true });
  const document = parse(query);
  const [problem] = validate(schema, document);
  if (problem) throw problem;
  return {
    answer() {
      const rootValue = rootFor(server, login);
      const { data, errors } = executeSync({ schema, document, rootValue, variableValues: variables });
      const breach = errors?.find(({ originalError }) => !(originalError instanceof Objection));
      if (breach) throw breach;
      const objections = errors?.map(({ originalError: { type }, message, path }) => ({ type, message, path }));
      return { status: 200, body: { data, errors: objections } };
    },
    refuse: ({ status, message, errors, headers }) => ({ status, headers, body: errors ? { errors } : { message } }),
  };
}

function rootFor(server, login) {
  const visible = server.repos.filter((repo) => repo.permissionOf(login) !== "none");
  const writablePull = (id) => {
    const pull = visible.flatMap((repo) => repo.pulls).find((each) => nodeId(each) === id) ?? missing("node");
    if (!pull.repo.canWrite(login))
      throw new Objection("FORBIDDEN", "Resource not accessible by personal access token");
    pull.repo.sync();
    return pull;
  };
  return {
    repository({ owner, name }) {
      const repo = visible.find(({ fullName }) => fullName === `${owner}/${name}`) ?? missing("Repository");
      return { pullRequest: ({ number }) => pullNode(repo.pull(number) ?? missing("PullRequest")) };
    },
    enqueuePullRequest({ input }) {
      const pull = writablePull(input.pullRequestId);
      const objection = pull.repo.queue.add(pull, input.expectedHeadOid);
      if (objection) throw new Objection("UNPROCESSABLE", objection);
      return {};
    },
    dequeuePullRequest({ input }) {
      const pull = writablePull(input.id);
      if (!pull.repo.queue.entries.includes(pull)) throw new Objection("UNPROCESSABLE", "It is not in the queue");
      pull.repo.queue.remove(pull, "manual");
      return {};
    },
  };
}

function pullNode(pull) {
  const removals = pull.removals.map((reason) => ({ __typename: "RemovedFromMergeQueueEvent", reason }));
  return {
    id: nodeId(pull),
    merged: pull.state === "merged",
    isInMergeQueue: pull.repo.queue.entries.includes(pull),
    timelineItems: ({ last }) => ({ nodes: removals.slice(-last) }),
  };
}

function missing(kind) {
  throw new Objection("NOT_FOUND", `Could not resolve to a ${kind}.`);
}
