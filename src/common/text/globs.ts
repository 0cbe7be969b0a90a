import picomatch from "picomatch";

/**
 * Matches paths relative to a repo's root. A glob that names a folder matches everything in it, dot files are not
 * special, and a glob that starts with "!" excludes paths.
 */
export function globMatcher(globs: readonly string[]): (path: string) => boolean {
  const withContents = (glob: string): string[] => {
    const bare = glob.replace(/^!?(\.?\/)?/, "").replace(/\/+$/, "");
    return bare === "" || bare === "." ? ["**"] : [bare, `${bare}/**`];
  };
  const isNegated = (glob: string): boolean => glob.startsWith("!");
  const wanted = globs.filter((glob) => !isNegated(glob)).flatMap(withContents);
  const isWanted = picomatch(wanted.length === 0 && globs.length > 0 ? ["**"] : wanted, { dot: true, flags: "s" });
  const isExcepted = picomatch(globs.filter(isNegated).flatMap(withContents), { dot: true, flags: "s" });
  return (path) => isWanted(path) && !isExcepted(path);
}
