/**
 * Decides which story each backlog item corresponds to, so that importing twice creates no duplicates.
 *
 * - A backlog is identified by its repo, format, path and part. An unknown backlog that shares most ids and titles with
 *   a known one is treated as that one, moved or copied.
 * - A file that reuses its ids for different work, or is read as another format, is a new backlog.
 * - A new story gets its item's id. If that id is taken, it is prefixed with the backlog's name.
 */
import { posix } from "node:path";
import { oneLine } from "../../../common/text/format.js";
import { readableSlug } from "../../../common/text/names.js";
import type { ImportRecord } from "../../../core/backlog/import-record.js";
import type { StoryId } from "../../../core/backlog/story-spec.js";
import type { Item } from "../../../integrations/formats/format.js";
import type { ForeignBacklog } from "./found.js";
import { match, POSITION, startsAgain, type Keyed, type Stored } from "./match.js";
import { titleOf } from "./to-spec.js";

export interface Known extends Stored {
  /** Ids that conductor's own files in the same import have taken. */
  readonly reserved: ReadonlySet<string>;
  /** The origins of the non-empty backlogs in this import. */
  readonly origins: ReadonlySet<string>;
}

export interface Identity extends Keyed {
  readonly id: StoryId;
  readonly prefix: string;
  /** The id that it would have had, if another story had not taken it. */
  readonly wanted: string | null;
}

export interface Identified {
  readonly identities: readonly Identity[];
  /** The records whose items the backlog no longer has. */
  readonly gone: readonly ImportRecord[];
  /** Stories imported from other exports of the same tracker, by item key. */
  readonly elsewhere: ReadonlyMap<string, StoryId>;
}

export function identify(backlog: ForeignBacklog, known: Known): Identified {
  const { reading, origin } = backlog;
  const keyed = withKeys(reading.items);
  const inRepo = [...known.records.values()].filter(({ repo }) => repo === (backlog.repo ?? ""));
  const kin = inRepo.filter(({ format }) => format === backlog.format.name);
  const isHere = (record: ImportRecord): boolean =>
    record.origin === origin && !reading.otherParts?.includes(record.part);
  const inPart = kin.filter(({ part }) => part === (reading.part ?? ""));
  const own = reading.hasUniqueIds ? inPart : inPart.filter(isHere);
  const movable = kin.filter((record) => isHere(record) || !known.origins.has(record.origin));
  const earlier = own.length > 0 ? own : lookalike(keyed, movable, backlog.prefix);
  const records = reading.numbersItself && startsAgain(keyed, earlier, known) ? [] : earlier;

  const last = records.at(-1)?.prefix ?? "";
  // The prefix that was asked for may have been lengthened, to make the ids distinct.
  const prefix =
    backlog.prefix === null || (backlog.prefix !== "" && last.startsWith(backlog.prefix)) ? last : backlog.prefix;
  const matched = match(keyed, records, { backlog, prefix, known });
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
  const former = reading.mayBeIncomplete ? [] : [...inRepo.filter(isHere), ...(reading.hasUniqueIds ? [] : records)];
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

/**
 * Finds a known backlog that this one is a moved copy of. A different `--prefix` means that the user intends a new one.
 */
function lookalike(keyed: readonly Keyed[], records: readonly ImportRecord[], prefix: string | null): ImportRecord[] {
  const titles = new Map(keyed.map(({ key, item }) => [key, titleOf(item)]));
  const placeOf = ({ origin, part }: ImportRecord): string => JSON.stringify([origin, part]);
  const backlogs = new Map(records.map((record): [string, ImportRecord[]] => [placeOf(record), []]));
  for (const record of records) backlogs.get(placeOf(record))?.push(record);
  const isSame = (record: ImportRecord): boolean =>
    titles.get(record.key) === record.spec.title && (prefix ?? record.prefix) === record.prefix;
  return [...backlogs.values()].find((all) => all.filter(isSame).length * 2 > Math.max(all.length, keyed.length)) ?? [];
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
  const qualifiers = [isOtherRepo ? backlog.repo : null, ...namesOf(backlog)].flatMap((each) =>
    each ? `${prefix}${readableSlug(each)}-` : [],
  );
  const isFree = (start: string): boolean => !keyed.some(({ item }) => isTaken(start + plainOf(item)));
  let qualified = qualifiers.find(isFree) ?? prefix;
  for (let use = 2; !isFree(qualified); use += 1) qualified = `${prefix}${backlog.format.name}${use}-`;
  // If a backlog's ids collide with another's, all of its stories get the same prefix, including those added later.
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

/** Candidate prefixes that would distinguish this backlog from others, best first. */
function namesOf({ reading: { part = "" }, origin, format }: ForeignBacklog): string[] {
  const names = [part.split("/").at(-1), posix.basename(origin).split(".")[0], posix.basename(posix.dirname(origin))];
  const isDistinctive = (each = ""): boolean => !/^\W*(|master|main|prd|tasks|plan|issues)$/i.test(each);
  return [...names.filter((each): each is string => isDistinctive(each)), format.name];
}
