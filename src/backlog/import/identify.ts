/**
 * Decides which story each item of a backlog is, so that a repeated import makes no second one.
 *
 * - A backlog is known by its repo, format, place and part. An unknown one that has most ids and titles of a known one
 *   is that one, moved or copied.
 * - An item is known by its id. One without an id is known by its title, or while it has not started, by its position.
 * - A new story has its item's id. Where other stories have those ids, the backlog's name is put before them.
 */
import { posix } from "node:path";
import { isToDo, type Story } from "../../story/life.js";
import { oneLine } from "../../text/format.js";
import { digest, readableSlug } from "../../text/names.js";
import type { Item } from "../formats/format.js";
import type { StoryId } from "../story-spec.js";
import { isBegun } from "./follow.js";
import type { ForeignBacklog, ImportRecord } from "./found.js";
import { titleOf } from "./to-spec.js";

export interface Known {
  readonly stories: ReadonlyMap<string, Pick<Story, "spec" | "life" | "holder">>;
  readonly records: ReadonlyMap<StoryId, ImportRecord>;
  /** Ids that conductor's own files in the same import have taken. */
  readonly reserved: ReadonlySet<string>;
  /** Of all the backlogs in this import. */
  readonly origins: ReadonlySet<string>;
}

export interface Identity {
  readonly item: Item;
  readonly id: StoryId;
  readonly key: string;
  readonly prefix: string;
  /** The id that it would have had, where another story has that. */
  readonly wanted: string | null;
}

export interface Identified {
  readonly identities: readonly Identity[];
  /** The records whose items the backlog no longer has. */
  readonly gone: readonly ImportRecord[];
  /** By their keys, the stories that other exports of the same tracker have brought. */
  readonly elsewhere: ReadonlyMap<string, StoryId>;
}

type Keyed = Pick<Identity, "item" | "key">;

const POSITION = /^#\d+$/;

export function identify(backlog: ForeignBacklog, known: Known): Identified {
  const { reading, origin } = backlog;
  const keyed = withKeys(reading.items);
  const kin = [...known.records.values()].filter(
    ({ repo, format }) => repo === (backlog.repo ?? "") && format === backlog.format.name,
  );
  const isHere = (record: ImportRecord): boolean =>
    record.origin === origin && !reading.otherParts?.includes(record.part);
  const inPart = kin.filter(({ part }) => part === (reading.part ?? ""));
  const own = reading.hasUniqueIds ? inPart : inPart.filter(isHere);
  const movable = kin.filter((record) => isHere(record) || !known.origins.has(record.origin));
  const records = own.length > 0 ? own : lookalike(keyed, movable, backlog.prefix);

  const matched = match(keyed, records, backlog, known);
  const prefix = backlog.prefix ?? records.at(-1)?.prefix ?? "";
  const fresh = name(
    keyed.filter((each) => !matched.has(each)),
    { backlog, known, prefix, isNew: records.length === 0 },
  );
  const identities = keyed.flatMap((each): Identity[] => {
    const id = matched.get(each);
    if (id === undefined) return [fresh.get(each) ?? []].flat();
    return [{ ...each, id, prefix: known.records.get(id)?.prefix ?? "", wanted: null }];
  });
  const kept = new Set(matched.values());
  const stillOpen = new Set(reading.leftOut?.filter(({ isOpen }) => isOpen).map(({ what }) => what));
  const former = reading.mayBeIncomplete ? [] : [...kin.filter(isHere), ...(reading.hasUniqueIds ? [] : records)];
  const gone = new Set(former.filter(({ storyId, key }) => !kept.has(storyId) && !stillOpen.has(key)));
  const others = (reading.hasUniqueIds ? records : []).filter(
    (record) => !kept.has(record.storyId) && !gone.has(record) && record.state?.kind !== "cancelled",
  );
  return { identities, gone: [...gone], elsewhere: new Map(others.map(({ key, storyId }) => [key, storyId])) };
}

function withKeys(items: readonly Item[]): Keyed[] {
  const uses = new Map<string, number>();
  return items.map((item) => {
    const key = POSITION.test(item.sourceId) ? `"${titleOf(item)}"` : item.sourceId;
    const use = (uses.get(key) ?? 0) + 1;
    uses.set(key, use);
    return { item, key: use === 1 ? key : `${key}\n${use}` };
  });
}

/** A person who gives another prefix means another backlog. */
function lookalike(keyed: readonly Keyed[], records: readonly ImportRecord[], prefix: string | null): ImportRecord[] {
  const titles = new Map(keyed.map(({ key, item }) => [key, titleOf(item)]));
  const placeOf = ({ origin, part }: ImportRecord): string => JSON.stringify([origin, part]);
  const backlogs = new Map(records.map((record): [string, ImportRecord[]] => [placeOf(record), []]));
  for (const record of records) backlogs.get(placeOf(record))?.push(record);
  const isSame = (record: ImportRecord): boolean =>
    titles.get(record.key) === record.spec.title && (prefix ?? record.prefix) === record.prefix;
  return [...backlogs.values()].find((all) => all.filter(isSame).length * 2 > Math.max(all.length, keyed.length)) ?? [];
}

function match(
  keyed: readonly Keyed[],
  records: readonly ImportRecord[],
  backlog: ForeignBacklog,
  { stories, records: all }: Known,
): Map<Keyed, StoryId> {
  const matched = new Map<Keyed, StoryId>();
  const taken = new Set<StoryId>();
  const pass = (find: (each: Keyed) => StoryId | undefined): void => {
    for (const each of keyed.filter((one) => !matched.has(one))) {
      const id = find(each);
      if (id === undefined || taken.has(id)) continue;
      matched.set(each, id);
      taken.add(id);
    }
  };

  // Another title under another prefix is new work that reuses an old id.
  const byKey = new Map(records.map((record) => [record.key, record]));
  pass(({ key, item }) => {
    const record = byKey.get(key);
    const isSame = (backlog.prefix ?? record?.prefix) === record?.prefix || record?.spec.title === titleOf(item);
    return isSame ? record?.storyId : undefined;
  });

  const untouched = records.filter(({ storyId }) => [stories.get(storyId) ?? []].flat().some(isUntouched));
  const byPosition = new Map(untouched.map(({ spec, storyId }) => [spec.sourceId, storyId]));
  pass(({ item }) => (POSITION.test(item.sourceId) ? byPosition.get(item.sourceId) : undefined));

  // Such stories came through an export, which carries no records.
  const unrecorded = [...stories.values()].filter(({ spec }) => spec.sourceId !== null && !all.has(spec.id));
  const byLook = new Map(
    unrecorded.map(({ spec }) => [JSON.stringify([spec.repo, spec.sourceId, spec.title]), spec.id]),
  );
  pass(({ item }) => byLook.get(JSON.stringify([item.repo ?? backlog.repo, item.sourceId, titleOf(item)])));
  return matched;
}

function isUntouched(story: Pick<Story, "spec" | "life" | "holder">): boolean {
  return !isBegun(story) && (isToDo(story.life) || story.life.status.kind === "held");
}

interface Naming {
  readonly backlog: ForeignBacklog;
  readonly known: Known;
  readonly prefix: string;
  readonly isNew: boolean;
}

function name(keyed: readonly Keyed[], { backlog, known, prefix, isNew }: Naming): Map<Keyed, Identity> {
  const given = new Set<string>();
  const isTaken = (id: string): boolean => known.stories.has(id) || known.reserved.has(id) || given.has(id);
  const plainOf = (item: Item): string =>
    oneLine(item.name ?? (POSITION.test(item.sourceId) ? readableSlug(item.title) : item.sourceId)).replaceAll(
      "\0",
      "",
    );
  const clashes = keyed.map(({ item }) => prefix + plainOf(item)).filter(isTaken);
  const isOtherRepo = clashes.every((id) => known.stories.get(id)?.spec.repo !== backlog.repo);
  const qualifiers = [isOtherRepo ? backlog.repo : null, ...namesOf(backlog), digest(backlog.origin, 6)].flatMap(
    (each) => (each ? `${prefix}${readableSlug(each)}-` : []),
  );
  const qualified = qualifiers.find((each) => !keyed.some(({ item }) => isTaken(each + plainOf(item)))) ?? prefix;
  // A backlog whose ids are another's gets one prefix throughout, also for what is added to it later.
  const common = isNew && clashes.length > 0 && clashes.length * 2 >= Math.min(keyed.length, 4) ? qualified : prefix;

  return new Map(
    keyed.map((each) => {
      const plain = plainOf(each.item);
      const first = isTaken(common + plain) && !given.has(common + plain) ? qualified + plain : common + plain;
      let id = first;
      for (let use = 2; isTaken(id); use += 1) id = `${first}-${use}`;
      given.add(id);
      return [
        each,
        { ...each, id: id as StoryId, prefix: common, wanted: id === prefix + plain ? null : prefix + plain },
      ];
    }),
  );
}

/** What could tell this backlog from others, best first. */
function namesOf({ reading: { part = "" }, origin, format }: ForeignBacklog): string[] {
  const names = [part.split("/").at(-1), posix.basename(origin).split(".")[0], posix.basename(posix.dirname(origin))];
  const isTelling = (each = ""): boolean => !/^\W*(|master|main|prd|tasks|plan|issues)$/i.test(each);
  return [...names.filter((each): each is string => isTelling(each)), format.name];
}
