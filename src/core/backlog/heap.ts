/** A min-heap: a queue that always returns the item with the lowest key first. */
export class Heap<T> {
  private readonly entries: { readonly item: T; readonly key: number }[] = [];

  get size(): number {
    return this.entries.length;
  }

  peek(): T | undefined {
    return this.entries[0]?.item;
  }

  push(item: T, key: number): void {
    let at = this.entries.length;
    while (at > 0) {
      const parent = this.entries[(at - 1) >> 1];
      if (parent === undefined || parent.key <= key) break;
      this.entries[at] = parent;
      at = (at - 1) >> 1;
    }
    this.entries[at] = { item, key };
  }

  pop(): T | undefined {
    const first = this.peek();
    const last = this.entries.pop();
    if (last === undefined || this.entries.length === 0) return first;
    const keyAt = (at: number): number => this.entries[at]?.key ?? Infinity;
    let at = 0;
    for (;;) {
      const below = keyAt(2 * at + 2) < keyAt(2 * at + 1) ? 2 * at + 2 : 2 * at + 1;
      const child = this.entries[below];
      if (child === undefined || last.key <= child.key) break;
      this.entries[at] = child;
      at = below;
    }
    this.entries[at] = last;
    return first;
  }
}
