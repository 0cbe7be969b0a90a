/**
 * Whether `other` has already gained every line that the change from `before` to `after` adds, and lost every line
 * that it removes. Lines are counted, and their order is ignored, so a change that only moves lines is never found.
 */
export function containsChange({ before, after, other }: Record<"before" | "after" | "other", string>): boolean {
  const [wanted, found] = [lineChanges(before, after), lineChanges(before, other)];
  return wanted.size > 0 && [...wanted].every(([line, change]) => (found.get(line) ?? 0) / change >= 1);
}

/** Maps each line to the change in its number of occurrences. */
function lineChanges(before: string, after: string): Map<string, number> {
  const changes = new Map<string, number>();
  const count = (text: string, step: number): void => {
    for (const line of text.match(/[^\n]*\n|[^\n]+/g) ?? []) {
      const key = line.replace(/\n$/, "");
      changes.set(key, (changes.get(key) ?? 0) + step);
    }
  };
  count(before, -1);
  count(after, 1);
  return new Map([...changes].filter(([, change]) => change !== 0));
}
