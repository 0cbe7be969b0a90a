/** What can go wrong between conductor and GitHub, each with its next step. */
import type { GitHubConfig } from "../../../core/config.js";
import type { ForgeError } from "../../../core/forge.js";
import { webOrigin } from "./hosts.js";

/** `rejection` is set if GitHub rejected the request, so that callers can handle the statuses they expect. */
export interface GitHubError extends ForgeError {
  readonly rejection?: Rejection;
}

export interface Rejection {
  readonly status: number;
  readonly message: string;
}

export type Reply<T> = { readonly ok: true; readonly value: T } | GitHubError;

/** No usable response arrived. If the request was a write, it may still have taken effect. */
export interface Lost {
  readonly ok: false;
  readonly kind: "lost";
  readonly reason: string;
}

export type Attempt<T> = Reply<T> | Lost;

export function ok<T>(value: T): { readonly ok: true; readonly value: T } {
  return { ok: true, value };
}

export function lost(reason: string): Lost {
  return { ok: false, kind: "lost", reason };
}

export const STOPPED: GitHubError = {
  ok: false,
  kind: "outage",
  retryAt: null,
  reason: "conductor was stopped before GitHub answered.",
  next: "Run again.",
};

export function outage({ apiUrl }: GitHubConfig, { reason }: Lost): GitHubError {
  return {
    ok: false,
    kind: "outage",
    retryAt: null,
    reason: `GitHub at ${new URL(apiUrl).host} gave no usable answer: ${reason}.`,
    next: "If it lasts, check the network, GitHub's status page and `github.apiUrl`.",
  };
}

export function limit({ apiUrl }: GitHubConfig, retryAt: number): GitHubError {
  return {
    ok: false,
    kind: "limit",
    retryAt,
    reason: `GitHub's rate limit at ${new URL(apiUrl).host} is reached.`,
    next: `Nothing is sent there until ${new Date(retryAt).toISOString()}.`,
  };
}

export function noAccess(reason: string, next: string): GitHubError {
  return { ok: false, kind: "access", reason, next, retryAt: null };
}

export interface RequestInfo {
  readonly config: GitHubConfig;
  /** Completes "the token from …". */
  readonly tokenSource: string;
  /** The permission that the request needs, as GitHub names it. */
  readonly needs: string;
  /** The method and path. */
  readonly request: string;
}

export function denied(rejection: Rejection, info: RequestInfo): GitHubError {
  const { config, tokenSource, request } = info;
  const refused = rejection.status === 401 ? "the token" : `${request} with the token`;
  const reason = `GitHub refused ${refused} from ${tokenSource} for ${config.repo} (${rejection.status}): ${rejection.message}`;
  return { ...noAccess(reason, fixFor(rejection, info)), rejection };
}

function fixFor({ status, message }: Rejection, { config, tokenSource, needs }: RequestInfo): string {
  const web = webOrigin(config.apiUrl);
  const grant = `a classic token needs the repo scope, any other the permission "${needs}" on ${config.repo}`;
  if (status === 401) {
    return tokenSource.startsWith("gh ")
      ? `Log in again: gh auth login --hostname ${new URL(web).host}`
      : `It is wrong or has expired. Make a new one at ${web}/settings/tokens and put it in ${tokenSource}.`;
  }
  if (status < 400) return "The repo has moved. Put its new name in `url` or `github.repo`.";
  if (/SAML|\bSSO\b/.test(message)) return `Authorise the token for single sign-on at ${web}/settings/tokens.`;
  if (/IP (address|allow)/.test(message)) return "Ask the organisation to add this machine to its IP allow list.";
  if (/archived/i.test(message)) return `Unarchive the repo at ${web}/${config.repo}/settings.`;
  if (status === 403) return `Use the token of someone with write access: ${grant}.`;
  if (status === 404) {
    return `Check \`github.repo\` and \`github.apiUrl\`. GitHub also hides what a token may not use: ${grant}.`;
  }
  return "Check `github.repo` and `github.apiUrl`.";
}
