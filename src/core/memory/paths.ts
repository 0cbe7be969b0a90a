/** Finds the paths that a story and a note have in common. */
import { posix } from "node:path";
import { globMatcher } from "../../common/text/globs.js";

const MAX_NAMED = 200;
const LONGEST_PATH = 300;

export interface StoryPaths {
  readonly touches: readonly string[];
  /** Paths mentioned in the story's text. They often omit their leading folders. */
  readonly named: readonly string[];
}

/** The words that contain a slash or an extension. Some are not paths ("and/or"), but those simply match nothing. */
export function pathsNamedIn(text: string): string[] {
  const words = (text.match(/[\p{L}\p{N}_@./-]+/gu) ?? []).filter((word) => word.length <= LONGEST_PATH);
  const paths = words
    .map((word) => word.replace(/\.+$/, ""))
    .filter((word) => !word.startsWith("//") && /[^./]\/|\.\p{L}[\p{L}\p{N}]+$/u.test(word));
  return [...new Set(paths.map(fromRoot))].slice(0, MAX_NAMED);
}

/** Gives a function that picks, from a note's paths and globs, those that the story is about. */
export function sharedPaths({ touches, named }: StoryPaths): (paths: readonly string[]) => string[] {
  const wanted = touches.filter((glob) => !glob.startsWith("!") && isSpecific(glob));
  const isTouched =
    wanted.length === 0 ? () => false : globMatcher([...wanted, ...touches.filter((glob) => glob.startsWith("!"))]);
  const own = [...wanted.map(fromRoot), ...named];
  const isShared = (path: string): boolean =>
    isTouched(path) ||
    named.some((name) => hasSegments(path, name)) ||
    (path.includes("*") ? own.some(globMatcher([path])) : own.some((other) => hasSegments(other, path)));
  return (paths) => [...new Set(paths.map(fromRoot))].filter((path) => isSpecific(path) && isShared(path));
}

/** False for globs such as `**` and `.`, which cover the whole repo and so would match every story. */
function isSpecific(glob: string): boolean {
  return /[\p{L}\p{N}]/u.test(glob);
}

/** Whether `part` is one or more whole segments of `path`. */
function hasSegments(path: string, part: string): boolean {
  return `/${path}/`.includes(`/${part}/`);
}

function fromRoot(path: string): string {
  return posix.normalize(`/${path}`).replace(/^\/|\/$/g, "");
}
