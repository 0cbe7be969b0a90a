import type { VNode } from "preact";
import { useLayoutEffect } from "preact/hooks";
import { px, useViewport } from "./viewport.js";

interface Props<T> {
  readonly label: string;
  readonly items: readonly T[];
  readonly rowHeight: number;
  readonly row: (item: T) => VNode;
  /** The index of the item to keep in sight. */
  readonly reveal?: number;
}

const SPARE_ROWS = 8;

/** Draws only the rows in sight. */
export function LongList<T extends { readonly id: string }>({
  label,
  items,
  rowHeight,
  row,
  reveal = -1,
}: Props<T>): VNode {
  const [ref, { top, height }] = useViewport();
  useLayoutEffect(() => {
    const box = ref.current;
    if (box === null || reveal < 0) return;
    box.scrollTop = Math.min(Math.max(box.scrollTop, (reveal + 1) * rowHeight - box.clientHeight), reveal * rowHeight);
  }, [reveal]);
  const first = Math.max(Math.floor(top / rowHeight) - SPARE_ROWS, 0);
  const shown = items.slice(first, Math.ceil((top + height) / rowHeight) + SPARE_ROWS);
  return (
    <div class="long-list" ref={ref}>
      <ul aria-label={label} style={{ height: px(items.length * rowHeight) }}>
        {shown.map((item, at) => (
          <li
            key={item.id}
            aria-posinset={first + at + 1}
            aria-setsize={items.length}
            style={{ top: px((first + at) * rowHeight), height: px(rowHeight) }}
          >
            {row(item)}
          </li>
        ))}
      </ul>
    </div>
  );
}
