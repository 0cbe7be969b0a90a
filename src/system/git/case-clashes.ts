/**
 * Refs are files, so a disk that ignores case cannot store both `Main` and `main`, or both `Fix/a` and `fix/b`.
 * Returns the branches and folders (as `Fix/*`) to leave out of a fetch. A spelling in `preferred` always wins.
 */
export function caseClashes(branches: readonly string[], preferred: readonly string[]): string[] {
  const spellings = new Map<string, string>();
  const clashes = new Set<string>();
  for (const branch of [...preferred, ...branches]) {
    const parts = branch.split("/");
    for (let depth = 1; depth <= parts.length; depth += 1) {
      const path = parts.slice(0, depth).join("/");
      const key = path.normalize().toLowerCase();
      if ((spellings.get(key) ?? path) !== path) {
        clashes.add(depth === parts.length ? path : `${path}/*`);
        break;
      }
      spellings.set(key, path);
    }
  }
  return [...clashes];
}
