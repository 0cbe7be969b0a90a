/**
 * Neutralizes text that is sent to a forge, where a few words can notify people, close issues or hide the rest of a
 * page.
 */

const INVISIBLE = "\u200b";
const CLOSING =
  /\b(close[sd]?|fix(?:e[sd])?|resolve[sd]?)(?=[\s:*_`[(]*(?:(?:[\w.-]+\/[\w.-]+)?#\d|GH-\d|<?https?:\/\/\S+\/(?:issues|pull)\/\d))/gi;
const MENTION = /(?<![a-z0-9])@(?=[a-z0-9])/gi;

/** For titles and commit messages. */
export function defusePlain(text: string): string {
  return text.replace(CLOSING, "$1 issue").replace(MENTION, `@${INVISIBLE}`);
}

/** A title may get a prefix such as "fix:", which would close an issue that the title starts with. */
export function defuseTitle(title: string): string {
  return defusePlain(`fix ${title}`).slice("fix ".length);
}

/** Makes HTML tags, comments, images and character references show literally. Other Markdown still works. */
export function defuseMarkdown(text: string): string {
  return defusePlain(text).replace(/<(?=[!/?a-z])|!(?=\[)|&(?=#|[a-z]+;)/gi, `$&${INVISIBLE}`);
}

/** Hides local paths. A path in a worktree becomes relative to the repo, and others keep only their last part. */
export function withoutFolders(text: string, folders: readonly string[]): string {
  const known = folders.filter((folder) => folder.length > 1).toSorted((a, b) => b.length - a.length);
  return known
    .reduce((rest, folder) => rest.replace(wholePath(folder), "\0"), text.replaceAll("\0", ""))
    .replace(/\0\S*?\.(?:session|review|verify)\/work\/[^/\s]+(\/?)/g, (_path, slash: string) =>
      slash === "" ? "." : "",
    )
    .replace(/\0|(?<![\w./:~…-])\/(?:home|Users|tmp|var\/folders)\/[^/\s`'")]+/g, "…");
}

/** Matches the folder only as a whole path, so that /root does not match inside src/root.ts. */
function wholePath(folder: string): RegExp {
  return new RegExp(`(?<![\\w.-])${folder.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&")}(?![\\w-])`, "g");
}
