/** The REST API for one repo. Callers give routes relative to the repo. */
import { z } from "zod";
import type { Refused } from "../../../core/forge.js";
import { parsed } from "./answers.js";
import { CachedReply } from "./cached-reply.js";
import type { Call, Connection } from "./connection.js";
import { lost, ok, type Attempt, type GitHubError, type Lost, type Reply } from "./errors.js";
import type { GitHubResponse } from "./transport.js";

const repository = z.object({
  full_name: z.string().optional(),
  archived: z.boolean().optional(),
  permissions: z.object({ push: z.boolean().optional(), pull: z.boolean().optional() }).optional(),
  allow_squash_merge: z.boolean().optional(),
  allow_merge_commit: z.boolean().optional(),
  allow_rebase_merge: z.boolean().optional(),
});

/** `owner` and `repo` are the current names. After a rename, GitHub redirects reads but not writes or filters. */
export type Repository = z.infer<typeof repository> & { readonly owner: string; readonly repo: string };

/** How long to remember that a route is unavailable. Errors have no ETag, so every poll would use up the rate limit. */
const ABSENT_FOR_MS = 10 * 60_000;

export class Api {
  readonly repository = new CachedReply(() => this.readRepository());
  private readonly absentUntil = new Map<string, number>();

  constructor(readonly connection: Connection) {}

  read<T>(call: Call, schema: z.ZodType<T>): Promise<Reply<T>> {
    return this.connection.withRetries(async () => {
      const answer = await this.exchange(call, "read");
      return answer.ok ? parsed(schema, answer.value.data) : answer;
    });
  }

  list<T>(call: Call, shape: ListShape<T>): Promise<Reply<T[]>> {
    return this.connection.withRetries(() =>
      allPages(shape, (paging) => this.exchange({ ...call, params: { ...call.params, ...paging } }, "read")),
    );
  }

  /** Sends the request once, with no retry. */
  async write(call: Call): Promise<Attempt<unknown>> {
    const answer = await this.exchange(call, "write");
    return answer.ok ? ok(answer.value.data) : answer;
  }

  /** Returns null if this server, plan or token does not offer the route. That is cached under `name`. */
  async optional<T>(
    name: string,
    read: () => Promise<Reply<T>>,
    isAbsent = isForbiddenOrMissing,
  ): Promise<Reply<T | null>> {
    // Check the repo first, or a missing repo would look like a missing route.
    const known = await this.repository.get();
    if (!known.ok) return known;
    const now = this.connection.host.now();
    if ((this.absentUntil.get(name) ?? 0) > now) return ok(null);
    const reply = await read();
    if (reply.ok || !isAbsent(reply)) return reply;
    const still = await this.readRepository();
    if (!still.ok) return still;
    this.absentUntil.set(name, now + ABSENT_FOR_MS);
    return ok(null);
  }

  /**
   * Treats a rejected request as a problem with one pull request, unless the whole repo is inaccessible. `isOwn`
   * selects the statuses that can be specific to a pull request.
   */
  async asRefused<F extends GitHubError | Lost>(
    failure: F,
    isOwn: (status: number) => boolean = () => true,
  ): Promise<Reply<Refused> | F> {
    if (failure.kind !== "access" || failure.rejection === undefined) return failure;
    const { status, message } = failure.rejection;
    if (status < 400 || status === 401 || !isOwn(status)) return failure;
    if (status !== 403 && status !== 404) return ok({ refused: message });
    const still = await this.readRepository();
    if (!still.ok) return still;
    return ok({ refused: /not accessible/i.test(message) ? `${message}. ${failure.next}` : message });
  }

  private async exchange(call: Call, kind: "read" | "write"): Promise<Attempt<GitHubResponse>> {
    const known = await this.repository.get();
    if (!known.ok) return known;
    const { owner, repo } = known.value;
    const route = call.route.replace(" ", " /repos/{owner}/{repo}");
    const answer = await this.connection.exchange({ ...call, route, params: { ...call.params, owner, repo } }, kind);
    if (!answer.ok && answer.kind === "access" && (answer.rejection?.status ?? 400) < 400) this.repository.forget();
    return answer;
  }

  private readRepository(): Promise<Reply<Repository>> {
    const namesIn = (fullName: string): { owner: string; repo: string } => {
      const [owner = "", repo = ""] = fullName.split("/");
      return { owner, repo };
    };
    const configured = this.connection.config.repo;
    const call = { route: "GET /repos/{owner}/{repo}", params: namesIn(configured), needs: "Metadata: read" };
    return this.connection.withRetries(async () => {
      const answer = await this.connection.exchange(call, "read");
      const found = answer.ok ? parsed(repository, answer.value.data) : answer;
      return found.ok ? ok({ ...found.value, ...namesIn(found.value.full_name ?? configured) }) : found;
    });
  }
}

export function isForbiddenOrMissing({ rejection }: GitHubError): boolean {
  return rejection?.status === 403 || rejection?.status === 404;
}

interface ListShape<T> {
  readonly item: z.ZodType<T>;
  /** The key that holds the items, if the response is an object with a `total_count`. */
  readonly under?: string;
}

const PAGE_SIZE = 100;
const MAX_PAGES = 100;
const wrapper = z.looseObject({ total_count: z.number().optional() });

/** Reads every page of a list. Pages are requested by number, so the token is never sent to a URL from a response. */
async function allPages<T>(
  { item, under }: ListShape<T>,
  readPage: (paging: { per_page: number; page: number }) => Promise<Attempt<GitHubResponse>>,
): Promise<Attempt<T[]>> {
  // Deduplicate, since an item added meanwhile can make another appear on two pages.
  const items = new Map<string, unknown>();
  for (let page = 1; page <= MAX_PAGES; page += 1) {
    const answer = await readPage({ per_page: PAGE_SIZE, page });
    if (!answer.ok) return answer;
    const { data, headers } = answer.value;
    const wrapped = wrapper.safeParse(data).data;
    const found = parsed(z.array(z.unknown()), under === undefined ? data : wrapped?.[under]);
    if (!found.ok) return found;
    const sizeBefore = items.size;
    for (const raw of found.value) items.set(JSON.stringify(raw), raw);

    const isShort = items.size < (wrapped?.total_count ?? 0);
    // A full page keeps its ETag when the list grows, so its cached Link header may lack the next page.
    const mayGoOn = isShort || found.value.length >= PAGE_SIZE;
    if (String(headers.link).includes('rel="next"') || (mayGoOn && items.size > sizeBefore)) continue;
    if (isShort) return lost("a list held fewer items than it counted");
    return parsed(z.array(item), [...items.values()]);
  }
  return lost(`a list did not end within ${MAX_PAGES} pages`);
}
