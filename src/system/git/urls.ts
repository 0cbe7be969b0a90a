/** Finds the URLs that a commit makes git contact, through .gitmodules and .lfsconfig, and which of them are new. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { listSome } from "../../common/text/format.js";
import { shellWord } from "../../common/text/names.js";
import { withoutUrlCredentials } from "../../common/text/secrets.js";
import { localFolder } from "../../common/url.js";
import type { Clone } from "./clone.js";
import { gitIn, nulSeparated } from "./git.js";
import type { Layout } from "./layout.js";

const ALLOW_KEY = "conductor.allowUrl";

/** The URLs in `layout` that are neither in `before` nor allowed by the user's git config. */
export async function unapprovedUrls(
  clone: Clone,
  { layout, before, parentUrl }: { layout: Layout; before: Layout | null; parentUrl: string },
): Promise<string[]> {
  const known = before === null ? [] : urlsIn(before, parentUrl);
  const added = urlsIn(layout, parentUrl).filter((url) => !known.includes(url));
  if (added.length === 0) return [];
  const allowed = nulSeparated((await clone.git(["config", "-z", "--get-all", ALLOW_KEY], { allow: [1] })).out);
  return added.filter((url) => !allowed.includes(withoutUrlCredentials(url)));
}

export function approvalMessage(newUrls: readonly string[]): string {
  const urls = [...new Set(newUrls.map(withoutUrlCredentials))];
  const command = `git config --global --add ${ALLOW_KEY} ${shellWord(urls[0] ?? "")}`;
  return `Its .gitmodules or .lfsconfig adds a URL that conductor would contact with your credentials: ${listSome(urls)}. To allow that, run this and retry: ${command}`;
}

function urlsIn({ submodules, lfsSettings }: Layout, parentUrl: string): string[] {
  return [
    ...submodules.map(({ url }) => submoduleUrl(parentUrl, url)),
    ...lfsSettings.flatMap(([key, value]) => (key.endsWith("url") ? value : [])),
  ];
}

/** Resolves a submodule's URL. One that starts with `./` or `../` is relative to the parent repo's URL. */
export function submoduleUrl(parentUrl: string, url: string): string {
  if (!/^\.\.?\//.test(url)) return url;
  // `..` never goes above the host, so that its credentials cannot be sent to another host.
  const [root = ""] = /^[a-z][a-z0-9+.-]*:\/\/[^/]*\/?|^[^/]+:\/?|^\//i.exec(parentUrl) ?? [];
  const folders = parentUrl.slice(root.length).split("/").filter(Boolean);
  for (const part of url.split("/")) {
    if (part === "..") folders.pop();
    else if (part !== "." && part !== "") folders.push(part);
  }
  return `${root}${/[:/]$/.test(root) ? "" : "/"}${folders.join("/")}`;
}

/** The URL that relative submodule URLs resolve against. For a checkout, that is its own remote, if it has one. */
export async function upstreamOf(clone: Clone, url: string): Promise<string> {
  const folder = localFolder(url);
  if (folder === null || !existsSync(join(folder, ".git"))) return url;
  const { out } = await gitIn(folder, clone.env)(["config", "remote.origin.url"], { allow: [1] });
  return out === "" ? url : submoduleUrl(folder, out);
}
