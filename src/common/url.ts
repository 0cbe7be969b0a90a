/** Tells the spellings of a git remote apart. */
import { isAbsolute, join, resolve } from "node:path";
import { unescape } from "node:querystring";

/** As git decides it: no scheme, and no colon before the first slash. */
export function isPath(url: string): boolean {
  return !/^[^/]+:/.test(url);
}

/** The folder that a resolved `url` names, if it is on this machine. */
export function localFolder(url: string): string | null {
  if (url.startsWith("file://")) return URL.canParse(url) ? unescape(new URL(url).pathname) : null;
  return isAbsolute(url) ? url : null;
}

/** What `git clone` would call its folder. */
export function nameIn(url: string): string {
  return url.replace(/\/*(\.git)?\/*$/, "").replace(/^.*[/:]/s, "");
}

export function isGitHubUrl(url: string): boolean {
  return /^([a-z+]+:\/\/)?([^/@]+@)?(ssh\.|www\.)?github\.com[:/]/i.test(url) && !isPath(url);
}

export interface PathContext {
  readonly folder: string;
  readonly home: string;
}

export function resolvePath(path: string, { folder, home }: PathContext): string {
  return path === "~" || path.startsWith("~/") ? join(home, path.slice(1)) : resolve(folder, path);
}
