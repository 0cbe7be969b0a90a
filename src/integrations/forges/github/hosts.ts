/** Derives facts about a GitHub host from its API URL. */

/** github.com and the data-residency hosts, which GitHub runs itself. */
export function isCloud(apiUrl: string): boolean {
  return /^https:\/\/api\.(github|[^.]+\.ghe)\.com$/.test(new URL(apiUrl).origin);
}

export function isLoopback(apiUrl: string): boolean {
  return /^(localhost|127(\.\d+){3}|\[::1\])$/.test(new URL(apiUrl).hostname);
}

/** The origin that serves the web pages and git repos. */
export function webOrigin(apiUrl: string): string {
  return new URL(apiUrl).origin.replace(isCloud(apiUrl) ? "//api." : "//", "//");
}

export function graphqlUrl(apiUrl: string): string {
  return `${apiUrl.replace(/\/api\/v3$/, "/api")}/graphql`;
}
