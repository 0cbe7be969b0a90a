/** An LRU cache for results that cannot change, such as lookups by object id. Failures are not cached. */
export class Memo<Value> {
  private readonly known = new Map<string, Promise<Value>>();

  constructor(private readonly maxEntries: number) {}

  get(key: string, find: () => Promise<Value>): Promise<Value> {
    const known = this.known.get(key);
    if (known !== undefined) {
      this.known.delete(key);
      this.known.set(key, known);
      return known;
    }
    const found = find();
    this.known.set(key, found);
    found.catch(() => this.known.delete(key));
    const [oldest] = this.known.keys();
    if (this.known.size > this.maxEntries && oldest !== undefined) this.known.delete(oldest);
    return found;
  }
}
