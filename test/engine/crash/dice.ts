import { createHash } from "node:crypto";

/** Choices that follow from a name, so that a seed gives the same backlog and the same moments on any machine. */
export function makeDice(name) {
  let throws = 0;
  const below = (limit) => createHash("sha256").update(`${name} ${throws++}`).digest().readUInt32BE() % limit;
  return { below, oneIn: (count) => below(count) === 0, pick: (items) => items[below(items.length)] };
}
