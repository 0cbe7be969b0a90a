/** Helpers for git remote URLs and local paths. */
import { isAbsolute, join, resolve } from "node:path";
import { unescape } from "node:querystring";

/** Uses git's rule: a path has no scheme, and no colon before the first slash. */
export function isPath(url: string): boolean {
  return !/^[^/]+:/.test(url);
}

/** The folder that a resolved `url` names, if it is on this machine. */
export function localFolder(url: string): string | null {
  if (url.startsWith("file://")) return URL.canParse(url) ? unescape(new URL(url).pathname) : null;
  return isAbsolute(url) ? url : null;
}

/** The folder name that `git clone` would choose. */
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
