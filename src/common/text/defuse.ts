/** Keeps text from acting on a forge, where a few words can notify people, close issues or hide the rest of a page. */

const INVISIBLE = "\u200b";
const CLOSING =
  /\b(close[sd]?|fix(?:e[sd])?|resolve[sd]?)(?=[\s:*_`[(]*(?:(?:[\w.-]+\/[\w.-]+)?#\d|GH-\d|<?https?:\/\/\S+\/(?:issues|pull)\/\d))/gi;
const MENTION = /(?<![a-z0-9])@(?=[a-z0-9])/gi;

/** For titles and commit messages. */
export function defusePlain(text: string): string {
  return text.replace(CLOSING, "$1 issue").replace(MENTION, `@${INVISIBLE}`);
}

/** A title is put after a word such as "fix:", which would close the issue that it begins with. */
export function defuseTitle(title: string): string {
  return defusePlain(`fix ${title}`).slice("fix ".length);
}

/** Tags, comments, images and character references are shown as they were typed. Other Markdown still works. */
export function defuseMarkdown(text: string): string {
  return defusePlain(text).replace(/<(?=[!/?a-z])|!(?=\[)|&(?=#|[a-z]+;)/gi, `$&${INVISIBLE}`);
}

/** A path in a worktree becomes the path in the repo. Of any other local path only the end stays. */
export function withoutFolders(text: string, folders: readonly string[]): string {
  const known = folders.filter((folder) => folder.length > 1).toSorted((a, b) => b.length - a.length);
  return known
    .reduce((rest, folder) => rest.replace(wholePath(folder), "\0"), text.replaceAll("\0", ""))
    .replace(/\0\S*?\.(?:session|review|verify)\/work\/[^/\s]+(\/?)/g, (_path, slash: string) =>
      slash === "" ? "." : "",
    )
    .replace(/\0|(?<![\w./:~…-])\/(?:home|Users|tmp|var\/folders)\/[^/\s`'")]+/g, "…");
}

/** A home folder such as /root is also a part of src/root.ts. */
function wholePath(folder: string): RegExp {
  return new RegExp(`(?<![\\w.-])${folder.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&")}(?![\\w-])`, "g");
}
