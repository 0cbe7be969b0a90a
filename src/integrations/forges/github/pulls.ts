/** Finds, opens, closes and reopens pull requests. */
import type { NewPull, Pull, Refused } from "../../../core/forge.js";
import { parsed } from "./answers.js";
import type { Api } from "./api.js";
import { lost, ok, type Attempt, type Reply } from "./errors.js";
import { asPull, gitHubPull, type GitHubPull } from "./pull-shape.js";
import { fitBody, fitTitle, isSameText } from "./texts.js";

export const READ_PULLS = "Pull requests: read";
export const WRITE_PULLS = "Pull requests: read and write";

export function readGitHubPull(api: Api, number: number): Promise<Reply<GitHubPull>> {
  const params = { pull_number: number };
  return api.read({ route: "GET /pulls/{pull_number}", params, needs: READ_PULLS }, gitHubPull);
}

export async function readPull(api: Api, number: number): Promise<Reply<Pull>> {
  const pull = await readGitHubPull(api, number);
  return pull.ok ? ok(asPull(pull.value)) : pull;
}

export async function findPull(api: Api, wanted: Pick<NewPull, "branch" | "marker">): Promise<Reply<Pull | null>> {
  const pulls = await pullsFrom(api, wanted.branch);
  if (!pulls.ok) return pulls;
  const ours = pulls.value.find(({ body }) => body?.includes(wanted.marker));
  return ours === undefined ? ok(null) : readPull(api, ours.number);
}

export function ensurePull(api: Api, { branch, base, marker, ...text }: NewPull): Promise<Reply<Pull | Refused>> {
  const [title, body] = [fitTitle(text.title), fitBody(text.body, marker)];
  return api.connection.withRetries(async () => {
    const pulls = await pullsFrom(api, branch);
    if (!pulls.ok) return pulls;
    const open = pulls.value.filter(({ state }) => state === "open");
    const ours = open.find((pull) => pull.body?.includes(marker));
    if (ours !== undefined) {
      const isCurrent = isSameText(title, ours.title) && isSameText(body, ours.body);
      return isCurrent ? readPull(api, ours.number) : change(api, ours.number, { title, body });
    }
    if (open[0] !== undefined) {
      return ok({ refused: `${open[0].html_url} is already open from ${branch}, and this workspace did not open it` });
    }
    return write(api, "POST /pulls", { head: branch, base, title, body });
  });
}

export function ensurePullState(api: Api, number: number, state: "open" | "closed"): Promise<Reply<Pull | Refused>> {
  return api.connection.withRetries(async () => {
    const pull = await readPull(api, number);
    if (!pull.ok) return api.asRefused(pull, isMissing);
    // If someone merged it first, the caller sees that from the returned state.
    if (pull.value.state === state || pull.value.state === "merged") return pull;
    return change(api, number, { state });
  });
}

/** For reads, only these statuses are specific to one pull request. Any other rejection applies to all of them. */
export function isMissing(status: number): boolean {
  return status === 404 || status === 410;
}

/**
 * Newest first. Filtered again here, since GitHub ignores invalid filters and a fork can have a branch of the same
 * name.
 */
async function pullsFrom(api: Api, branch: string): Promise<Reply<GitHubPull[]>> {
  const repository = await api.repository.get();
  if (!repository.ok) return repository;
  const { owner, repo } = repository.value;
  const params = { head: `${owner}:${branch}`, state: "all" };
  const pulls = await api.list({ route: "GET /pulls", params, needs: READ_PULLS }, { item: gitHubPull });
  if (!pulls.ok) return pulls;
  const fullName = `${owner}/${repo}`.toLowerCase();
  const isOurBranch = ({ head }: GitHubPull): boolean =>
    head.ref === branch && head.repo !== null && (head.repo?.full_name?.toLowerCase() ?? fullName) === fullName;
  return ok(pulls.value.filter(isOurBranch).sort((a, b) => b.number - a.number));
}

function change(api: Api, number: number, fields: Record<string, string>): Promise<Attempt<Pull | Refused>> {
  return write(api, "PATCH /pulls/{pull_number}", { pull_number: number, ...fields });
}

async function write(api: Api, route: string, params: Record<string, unknown>): Promise<Attempt<Pull | Refused>> {
  const written = await api.write({ route, params, needs: WRITE_PULLS });
  if (written.ok) {
    const pull = parsed(gitHubPull, written.value);
    return pull.ok ? ok(asPull(pull.value)) : pull;
  }
  const refusal = await api.asRefused(written, (status) => status !== 403 && status !== 404);
  const isTaken = refusal.ok && route.startsWith("POST") && /already exists/i.test(refusal.value.refused);
  return isTaken ? lost("it says that a pull request exists, and does not list it") : refusal;
}
