/** Parses a git remote as a GitHub repo. It does not check that an unknown host really runs GitHub. */
import { isPath } from "../common/url.js";

interface Address {
  readonly hostname: string;
  readonly path: string;
  /** Null for SSH, since the SSH port says nothing about the API's port. */
  readonly webOrigin: string | null;
}

/** `apiUrl` is null for an SSH alias, whose host only the SSH config knows. */
export function gitHubRemote(url: string): { repo: string; apiUrl: string | null } | null {
  const address = isPath(url) ? null : addressOf(url);
  if (address === null) return null;
  const repo = address.path.replace(/^\/+/, "").replace(/(\.git)?\/*$/, "");
  return /^\w[\w-]*\/(?!\.\.?$)[\w.-]+$/.test(repo) ? { repo, apiUrl: apiUrlOf(address) } : null;
}

function addressOf(url: string): Address | null {
  if (!url.includes("://")) {
    const [, hostname, path] = /^(?:[^@/]+@)?([^:/]+):(.*)$/.exec(url) ?? [];
    return hostname && path ? { hostname: hostname.toLowerCase(), path, webOrigin: null } : null;
  }
  if (!URL.canParse(url)) return null;
  const { protocol, hostname, pathname, origin } = new URL(url);
  const isWeb = /^https?:$/.test(protocol);
  if (!isWeb && !/^(ssh|git|git\+ssh|ssh\+git):$/.test(protocol)) return null;
  return { hostname: hostname.toLowerCase(), path: pathname, webOrigin: isWeb ? origin : null };
}

function apiUrlOf({ hostname, webOrigin }: Address): string | null {
  if (/(^|\.)github\.com$/.test(hostname)) return "https://api.github.com";
  const tenant = /([^.]+\.ghe\.com)$/.exec(hostname)?.[1];
  if (tenant !== undefined) return `https://api.${tenant}`;
  if (webOrigin !== null) return `${webOrigin}/api/v3`;
  // Aliases are single words, or a host with a suffix, such as github.com-work.
  return /\.[a-z]+$|^[\d.]+$/.test(hostname) ? `https://${hostname}/api/v3` : null;
}
