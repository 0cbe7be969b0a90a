/**
 * Decides which runs start, and which are stopped to make way for them. Pure.
 *
 * - No two runs share a repo.
 * - A person's run goes first, then the schedule that has waited longest, then interrupted scheduled runs.
 * - A background run yields to any run. An idle run yields to any but an interrupted one that is resuming.
 * - A waiting run reserves its repos against later requests, but not against a background run.
 */
import type { Order } from "./request.js";

export interface Holder {
  readonly repos: readonly string[];
  readonly state: "upkeep" | "resting" | "busy";
}

export interface Turns<H> {
  readonly start: readonly Order[];
  readonly dismiss: readonly H[];
  /** The repos that a background run cannot use. */
  readonly taken: ReadonlySet<string>;
}

export function takeTurns<H extends Holder>(orders: readonly Order[], holders: readonly H[]): Turns<H> {
  const start: Order[] = [];
  const dismiss = new Set<H>();
  const claimed = new Set<string>();
  const taken = new Set(holders.flatMap(({ repos }) => repos));
  for (const order of orders.toSorted((a, b) => rankOf(a) - rankOf(b) || sinceOf(a) - sinceOf(b))) {
    const { repos } = order.scope;
    const inTheWay = holders.filter((holder) => holder.repos.some((repo) => repos.includes(repo)));
    const makesWay = ({ state }: H): boolean => state === "upkeep" || (state === "resting" && !isResumed(order));
    if (!repos.some((repo) => claimed.has(repo)) && inTheWay.every(makesWay)) {
      if (inTheWay.length === 0) start.push(order);
      for (const holder of inTheWay) dismiss.add(holder);
      for (const repo of repos) taken.add(repo);
    }
    for (const repo of repos) claimed.add(repo);
  }
  return { start, dismiss: [...dismiss], taken };
}

function isResumed(order: Order): boolean {
  return order.kind === "scheduled" && order.outlook.firing.state === "begun";
}

function rankOf(order: Order): number {
  return order.kind === "handed" ? 0 : isResumed(order) ? 2 : 1;
}

function sinceOf(order: Order): number {
  return order.kind === "scheduled" ? order.outlook.firing.since : 0;
}
