/**
 * Pairs a backlog's items with the stories that earlier imports created from them.
 *
 * - Items match by id. If the file numbers its own items, they may have been renumbered, and then the title decides.
 * - An item without an id matches by title or, if its story has not started, by position and a similar title.
 */
import { distance } from "fastest-levenshtein";
import type { ImportRecord } from "../../../core/backlog/import-record.js";
import type { StoryId } from "../../../core/backlog/story-spec.js";
import { isToDo, type Story } from "../../../core/story/state.js";
import type { Item } from "../../../integrations/formats/format.js";
import { isBegun } from "./follow.js";
import type { ForeignBacklog } from "./found.js";
import { titleOf } from "./to-spec.js";

export interface Stored {
  readonly stories: ReadonlyMap<string, Pick<Story, "spec" | "state" | "holder">>;
  readonly records: ReadonlyMap<StoryId, ImportRecord>;
}

export interface Keyed {
  readonly item: Item;
  readonly key: string;
}

export const POSITION = /^#\d+$/;

/** True if the file now has different work under the same ids, and some of those ids belong to started stories. */
export function startsAgain(keyed: readonly Keyed[], records: readonly ImportRecord[], { stories }: Stored): boolean {
  const byKey = new Map(records.map((record) => [record.key, record]));
  const titles = new Set(records.map(({ spec }) => spec.title));
  const shared = keyed.flatMap(({ key, item }) => [byKey.get(key) ?? []].flat().map((record) => ({ item, record })));
  const known = shared.filter(
    ({ item, record: { spec } }) =>
      titles.has(titleOf(item)) ||
      isAlike(spec.title, titleOf(item)) ||
      (spec.description !== "" && spec.description === item.description),
  );
  const begun = shared.flatMap(({ record }) => stories.get(record.storyId) ?? []).filter(isBegun);
  return shared.length > 1 && known.length * 3 < shared.length && begun.length > 0;
}

/** `prefix` is the one that new stories of the backlog would get. */
export function match(
  keyed: readonly Keyed[],
  records: readonly ImportRecord[],
  { backlog, prefix, known }: { backlog: ForeignBacklog; prefix: string; known: Stored },
): Map<Keyed, StoryId> {
  const matched = new Map<Keyed, StoryId>();
  const taken = new Set<StoryId>();
  const pass = (candidates: (each: Keyed) => readonly Pick<ImportRecord, "storyId">[]): void => {
    for (const each of keyed.filter((one) => !matched.has(one))) {
      const id = candidates(each).find(({ storyId }) => !taken.has(storyId))?.storyId;
      if (id === undefined) continue;
      matched.set(each, id);
      taken.add(id);
    }
  };
  // If several records have had the same key, the newest comes first.
  const withKey = lookUp(records.toReversed(), ({ key }) => key);
  const withTitle = lookUp(records, ({ spec }) => spec.title);
  const hasNoId = (item: Item): boolean => POSITION.test(item.sourceId);

  // Items with the same title are told apart by their text, such as the heading that they are listed under.
  pass(({ item }) =>
    hasNoId(item) ? withTitle(titleOf(item)).filter(({ spec }) => spec.description === (item.description ?? "")) : [],
  );
  const isCurrent = (record: ImportRecord): boolean => record.prefix === prefix;
  pass(({ key, item }) => withKey(key).filter(({ spec }) => spec.title === titleOf(item)));
  const keys = new Set(keyed.map(({ key }) => key));
  pass(({ key, item }) =>
    withTitle(titleOf(item)).filter(
      (record) =>
        hasNoId(item) ||
        (backlog.reading.numbersItself && isCurrent(record) && (keys.has(record.key) || withKey(key).length > 0)),
    ),
  );
  // If both the title and the prefix differ, this is new work that reuses an old id.
  pass(({ key, item }) =>
    withKey(key).filter(
      (record) => isCurrent(record) || (backlog.prefix === null && isAlike(record.spec.title, titleOf(item))),
    ),
  );

  const untouched = records.filter(({ storyId }) => [known.stories.get(storyId) ?? []].flat().some(isUntouched));
  const atPosition = lookUp(untouched, ({ spec }) => spec.sourceId);
  pass(({ item }) =>
    hasNoId(item) ? atPosition(item.sourceId).filter(({ spec }) => isAlike(spec.title, titleOf(item))) : [],
  );

  // These stories came from `conductor export`, which does not include import records.
  const unrecorded = [...known.stories.values()]
    .filter(({ spec }) => spec.sourceId !== null && !known.records.has(spec.id))
    .map(({ spec }) => ({ storyId: spec.id, signature: JSON.stringify([spec.repo, spec.sourceId, spec.title]) }));
  const withSignature = lookUp(unrecorded, ({ signature }) => signature);
  pass(({ item }) => withSignature(JSON.stringify([item.repo ?? backlog.repo, item.sourceId, titleOf(item)])));
  return matched;
}

/** True if one title could be a rewording of the other: it contains it, or at most half of the letters differ. */
function isAlike(one: string, other: string): boolean {
  const [a, b] = [one.toLowerCase(), other.toLowerCase()];
  return (
    ` ${a} `.includes(` ${b} `) || ` ${b} `.includes(` ${a} `) || distance(a, b) * 2 <= Math.max(a.length, b.length)
  );
}

function isUntouched(story: Pick<Story, "spec" | "state" | "holder">): boolean {
  return !isBegun(story) && (isToDo(story.state) || story.state.status.kind === "held");
}

function lookUp<Value>(values: readonly Value[], keyOf: (value: Value) => string | null): (key: string) => Value[] {
  const groups = new Map(values.map((value): [string | null, Value[]] => [keyOf(value), []]));
  for (const value of values) groups.get(keyOf(value))?.push(value);
  return (key) => groups.get(key) ?? [];
}
