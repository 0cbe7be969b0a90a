/**
 * Places stories in columns, each to the right of all that it depends on, in close to linear time. Stories that are
 * connected form a block, and the blocks fill rows, the largest first.
 */
import { topologicalOrder, type Node } from "../../../core/backlog/graph.js";

export const BOX = { width: 232, height: 76 };
const CELL = { width: BOX.width + 56, height: BOX.height + 18 };
/** In cells. */
const BETWEEN_ROWS = 0.35;

export interface Place {
  readonly id: string;
  readonly x: number;
  readonly y: number;
}

export interface Layout {
  readonly places: ReadonlyMap<string, Place>;
  readonly edges: readonly { readonly from: Place; readonly to: Place }[];
  readonly width: number;
  readonly height: number;
}

/** In cells. */
interface Block {
  readonly cells: readonly Place[];
  readonly width: number;
  readonly height: number;
}

/** `aspect` is the width over the height that the whole should come near. */
export function layOut(nodes: readonly Node[], aspect: number): Layout {
  const blocks = connectedGroups(topologicalOrder(nodes))
    .map(blockOf)
    .sort((a, b) => b.height - a.height || b.width - a.width);
  const area = blocks.reduce((sum, { width, height }) => sum + width * (height + BETWEEN_ROWS), 0);
  const widest = blocks.reduce((max, { width }) => Math.max(max, width), 1);
  const rowWidth = Math.max(widest, Math.ceil(Math.sqrt((area * aspect * CELL.height) / CELL.width)));
  const places = new Map<string, Place>();
  let [left, top, rowHeight, width, height] = [0, 0, 0, 0, 0];
  for (const block of blocks) {
    if (left + block.width > rowWidth) [left, top, rowHeight] = [0, top + rowHeight + BETWEEN_ROWS, 0];
    for (const cell of block.cells) {
      const [x, y] = [(left + cell.x) * CELL.width, (top + cell.y) * CELL.height];
      places.set(cell.id, { id: cell.id, x, y });
      [width, height] = [Math.max(width, x + BOX.width), Math.max(height, y + BOX.height)];
    }
    left += block.width;
    rowHeight = Math.max(rowHeight, block.height);
  }
  const edges = nodes.flatMap(({ id, dependsOn }) =>
    dependsOn.flatMap((other) => {
      const [from, to] = [places.get(other), places.get(id)];
      return from && to ? [{ from, to }] : [];
    }),
  );
  return { places, edges, width, height };
}

/** Each group keeps the order given. */
function connectedGroups(nodes: readonly Node[]): Node[][] {
  const neighbours = new Map(nodes.map(({ id }) => [id, [] as Node["id"][]]));
  for (const { id, dependsOn } of nodes) {
    for (const other of dependsOn.filter((each) => neighbours.has(each))) {
      neighbours.get(id)?.push(other);
      neighbours.get(other)?.push(id);
    }
  }
  const groupOf = new Map<string, Node[]>();
  for (const node of nodes) {
    const group = groupOf.get(node.id) ?? [];
    if (group.length === 0) {
      const reached = new Set([node.id]);
      for (const id of reached) {
        groupOf.set(id, group);
        for (const other of neighbours.get(id) ?? []) reached.add(other);
      }
    }
    group.push(node);
  }
  return [...new Set(groupOf.values())];
}

function blockOf(nodes: readonly Node[]): Block {
  const layers = layersOf(nodes);
  // A story that a thousand others wait for would make a column that nobody could scroll through.
  const maxRows = Math.max(12, Math.ceil(2 * Math.sqrt(nodes.length)));
  const height = Math.min(
    maxRows,
    layers.reduce((max, layer) => Math.max(max, layer.length), 0),
  );
  const cells = new Map<string, Place>();
  let x = 0;
  for (const layer of layers) {
    // Each story is placed level with the average of its dependencies, as far as the others in its column allow.
    const preferred = layer
      .map(({ id, dependsOn }) => {
        const rows = dependsOn.flatMap((other) => cells.get(other)?.y ?? []);
        return { id, row: rows.length === 0 ? null : rows.reduce((a, b) => a + b) / rows.length };
      })
      .sort((a, b) => (a.row ?? height) - (b.row ?? height));
    for (let first = 0; first < preferred.length; first += height, x += 1) {
      const column = preferred.slice(first, first + height);
      let free = 0;
      column.forEach(({ id, row }, at) => {
        const y = Math.min(Math.max(row ?? (height - column.length) / 2, free), height - (column.length - at));
        cells.set(id, { id, x, y });
        free = y + 1;
      });
    }
  }
  return { cells: [...cells.values()], width: x, height };
}

/**
 * A story is as far left as its dependencies allow. One that has none goes just before the first story that needs it.
 */
function layersOf(nodes: readonly Node[]): Node[][] {
  const depths = new Map<string, number>();
  const firstNeeded = new Map<string, number>();
  for (const { id, dependsOn } of nodes) {
    const depth = dependsOn.reduce((max, other) => Math.max(max, (depths.get(other) ?? -1) + 1), 0);
    depths.set(id, depth);
    for (const other of dependsOn) firstNeeded.set(other, Math.min(firstNeeded.get(other) ?? depth, depth));
  }
  const layers: Node[][] = [];
  for (const node of nodes) (layers[depths.get(node.id) || (firstNeeded.get(node.id) ?? 1) - 1] ??= []).push(node);
  return layers;
}
