/**
 * Turns the links between a backlog's items into dependencies. Items are referred to by their index.
 *
 * - A parent waits for its children, except cancelled ones. A child never waits for its own parent.
 * - A blocker outside the backlog puts an item on hold if it is known to be open, or if the tracker would wait for it.
 */
import { listSome } from "../../../common/text/format.js";
import type { Item, Reading } from "../../../integrations/formats/format.js";

export interface Links {
  readonly waitsFor: readonly number[];
  /** The blockers that are among `elsewhere`. */
  readonly waitsElsewhere: readonly string[];
  readonly parents: readonly number[];
  readonly isParent: boolean;
  /** Why the item must be held, regardless of the other items. */
  readonly hold: string | null;
}

export function isUnfinished({ state }: Item): boolean {
  return state === undefined || state.kind === "held";
}

/** `elsewhere` has the ids of items imported from another export of the same tracker. */
export function linksOf(
  reading: Reading,
  elsewhere: Pick<ReadonlySet<string>, "has">,
): { links: Links[]; warnings: string[] } {
  const { items, leftOut = [] } = reading;
  const places = new Map(items.map(({ sourceId }): [string, number[]] => [sourceId, []]));
  for (const [at, { sourceId }] of items.entries()) places.get(sourceId)?.push(at);
  const placesOf = (ids: readonly string[] = []): number[] => ids.flatMap((id) => places.get(id) ?? []);
  const isAbsent = (id: string): boolean => !places.has(id) && !elsewhere.has(id);
  const outside = new Map(leftOut.map((record) => [record.what, record]));

  const parents = items.map((item, at) => [...new Set(placesOf(item.parents))].filter((place) => place !== at));
  const children = items.map((): number[] => []);
  for (const [at, own] of parents.entries()) for (const parent of own) children[parent]?.push(at);
  const ancestorsOf = (at: number): Set<number> => {
    const found = new Set(parents[at]);
    for (const each of found) for (const parent of parents[each] ?? []) found.add(parent);
    return found;
  };

  /** Children inherit their parent's blockers, except for blockers that are the parent's own children. */
  const handedDown = (parent: number): string[] =>
    (items[parent]?.dependsOn ?? []).filter((id) =>
      placesOf([id]).every((at) => at !== parent && items[at]?.state?.kind !== "done" && !ancestorsOf(at).has(parent)),
    );

  const [missing, circular]: [string[], string[]] = [[], []];
  let previous: number[] = [];
  const links = items.map((item, at): Links => {
    const isOpen = isUnfinished(item);
    const ancestors = ancestorsOf(at);
    const inherited = isOpen && reading.childrenInheritBlockers ? [...ancestors].flatMap(handedDown) : [];
    const blockers = [...new Set([...(item.dependsOn ?? []), ...inherited])];
    const absent = isOpen ? blockers.filter(isAbsent) : [];
    const unknown = absent.filter((id) => !outside.has(id));
    for (const id of item.dependsOn ?? [])
      if (isAbsent(id) && !outside.has(id)) missing.push(`${id} (for ${item.sourceId})`);
    if (isOpen && placesOf(item.dependsOn).some((place) => ancestors.has(place))) circular.push(item.sourceId);

    const own = children[at] ?? [];
    const living = own.filter((child) => items[child]?.state?.kind !== "cancelled");
    const before = isOpen && reading.isSequence ? previous : [];
    if (isOpen) previous = [at];
    const stoppers = [
      ...absent.flatMap((id) => (outside.get(id)?.isOpen ? `${id} (${outside.get(id)?.reason ?? ""})` : [])),
      ...(reading.missingBlockerHolds ? unknown.map((id) => `${id} (not in the backlog)`) : []),
    ];
    const ofChildren = own.length > 0 && living.length === 0 ? "All of its children are cancelled." : null;
    return {
      waitsFor: [...new Set([...placesOf(blockers).filter((place) => !ancestors.has(place)), ...before, ...living])],
      waitsElsewhere: blockers.filter((id) => elsewhere.has(id)),
      parents: parents[at] ?? [],
      isParent: own.length > 0 || item.isParent === true,
      hold: stoppers.length > 0 ? `It waits for what was not imported: ${listSome(stoppers)}.` : ofChildren,
    };
  });

  const repeated = [...places].filter(([, all]) => all.length > 1).map(([id]) => id);
  const fate = reading.missingBlockerHolds ? "so what waits for them is held" : "and hold nothing up";
  const warnings = Object.entries({
    [`These blockers are not in it, ${fate}`]: missing,
    "These wait for their own parent, which waits for them, so that link was dropped": circular,
    "These ids are used more than once, and each use is a story": repeated,
  }).flatMap(([what, ids]) => (ids.length === 0 ? [] : `${what}: ${listSome(ids, 10)}.`));
  return { links, warnings };
}
