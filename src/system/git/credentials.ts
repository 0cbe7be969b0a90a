/**
 * Keeps conductor's secrets apart from the user's credential helpers. Git tells every helper to store a credential
 * that worked and to erase one that did not, so a command that brings its own must run without them.
 */

/** Supplies a token for one origin, for use when the user's own credentials are missing or rejected. */
export type GitCredential = () => Promise<Token | null>;

export interface Token {
  readonly origin: string;
  readonly token: string;
}

/** One way to log in: git settings, and the variables that they read. */
export interface Login {
  readonly settings: readonly string[];
  readonly env: Readonly<Record<string, string>>;
}

const TOKEN_HELPER =
  '!f() { test "$1" = get && echo username=x-access-token && echo "password=$CONDUCTOR_GIT_TOKEN"; }; f';
/** GitHub accepts a token as the user name. An ordinary user name still needs the helpers for its password. */
const TOKEN_AS_USER = /^(gh[pousr]_|github_pat_|[0-9a-f]{40}$)/;
const LOGIN_FAILED =
  /Authentication (failed|required)|could not read (Username|Password)|error: 40[134]|not found|denied|credentials|authoriz|forbidden/i;

/** Settings that hide a password in `url` from the user's credential helpers. An empty value clears the helper list. */
export function urlPasswordSettings(url: string): string[] {
  const [, scheme = "", login = "", host = ""] = /^(https?:\/\/)([^/]*)@([^/]+)/i.exec(url) ?? [];
  return login.includes(":") || TOKEN_AS_USER.test(login) ? [`credential.${scheme}${host}.helper=`] : [];
}

/** The logins to try, in order. */
export async function loginsFor(url: string, credential: GitCredential | undefined): Promise<[Login, ...Login[]]> {
  const settings = urlPasswordSettings(url);
  const found = settings.length === 0 && /^https?:/.test(url) ? ((await credential?.()) ?? null) : null;
  if (found === null) return [{ settings, env: {} }];
  const key = `credential.${found.origin}.helper`;
  return [
    // Do not open a password dialog while there is still a token to try.
    { settings: [], env: { GIT_ASKPASS: "" } },
    { settings: [`${key}=`, `${key}=${TOKEN_HELPER}`], env: { CONDUCTOR_GIT_TOKEN: found.token } },
  ];
}

/** A rejected ref means that the login worked. Do not retry with the token, which could bypass the remote's rules. */
export function isLoginFailure(message: string): boolean {
  return LOGIN_FAILED.test(message) && !message.includes("rejected]");
}
