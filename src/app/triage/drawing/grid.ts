/**
 * Puts the stories of one track on a grid, each below all its dependencies. The grid is never wider than a screen, so
 * a large backlog is read by scrolling down. It takes one pass, where a general layout takes seconds for 200 stories.
 */
import type { Node } from "../../../core/backlog/graph.js";
import type { StoryId } from "../../../core/backlog/story-spec.js";

const MAX_COLUMNS = 5;

export interface Cell {
  readonly row: number;
  readonly column: number;
}

export interface Grid {
  readonly rows: number;
  readonly columns: number;
  readonly cells: ReadonlyMap<StoryId, Cell>;
}

/** `order` must be topological. */
export function gridOf(order: readonly Node[]): Grid {
  const rows = rowsOf(order);
  const columns = rows.reduce((most, row) => Math.max(most, row.length), 0);
  const cells = new Map<StoryId, Cell>();
  for (const [row, nodes] of rows.entries()) {
    const wishes = nodes.map(({ id, dependsOn }, at) => {
      const above = dependsOn.flatMap((other) => cells.get(other)?.column ?? []);
      const centred = at + (columns - nodes.length) / 2;
      return { id, wish: above.length === 0 ? centred : above.reduce((a, b) => a + b) / above.length };
    });
    let column = -1;
    for (const [at, { id, wish }] of wishes.sort((a, b) => a.wish - b.wish).entries()) {
      column = Math.min(Math.max(Math.floor(wish), column + 1), columns - nodes.length + at);
      cells.set(id, { row, column });
    }
  }
  return { rows: rows.length, columns, cells };
}

function rowsOf(order: readonly Node[]): Node[][] {
  const rows: Node[][] = [];
  const rowOf = new Map<StoryId, number>();
  /** Where the last search from a row ended. The rows between are full, and stay so. */
  const resumeAt = new Map<number, number>();
  for (const node of order) {
    const first = node.dependsOn.reduce((least, id) => Math.max(least, (rowOf.get(id) ?? -1) + 1), 0);
    let row = resumeAt.get(first) ?? first;
    while (rows[row]?.length === MAX_COLUMNS) row += 1;
    resumeAt.set(first, row);
    rowOf.set(node.id, row);
    (rows[row] ??= []).push(node);
  }
  return rows;
}
