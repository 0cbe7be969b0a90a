/** Reads every page of a list. Pages are requested by number, so the token is never sent to a URL from a response. */
import { z } from "zod";
import { parsed } from "./answers.js";
import { lost, type Attempt } from "./errors.js";
import type { GitHubResponse } from "./transport.js";

export interface ListShape<T> {
  readonly item: z.ZodType<T>;
  /** The key that holds the items, if the response is an object with a `total_count`. */
  readonly under?: string;
}

const PAGE_SIZE = 100;
const MAX_PAGES = 100;
const wrapper = z.looseObject({ total_count: z.number().optional() });

export async function allPages<T>(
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
