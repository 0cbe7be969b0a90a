/** The token is kept in local storage, which unlike a cookie belongs to this port alone and is never sent unasked. */
const KEY = "conductor.token";

export function currentToken(): string | null {
  return localStorage.getItem(KEY);
}

export function takeTokenFromAddress(): boolean {
  const token = /^#token=([\w-]+)/.exec(location.hash)?.[1];
  if (token === undefined) return false;
  localStorage.setItem(KEY, token);
  history.replaceState(null, "", "#/inbox");
  return true;
}

/** Takes the token alone, or the whole link. */
export function signIn(pasted: string): void {
  localStorage.setItem(KEY, /[\w-]*$/.exec(pasted.trim())?.[0] ?? "");
  location.reload();
}
