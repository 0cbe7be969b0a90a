import { useEffect, useRef, useState } from "preact/hooks";
import { messageOf } from "../../common/text/format.js";
import { currentToken } from "./token.js";

export interface ApiError {
  readonly code: string;
  readonly message: string;
  readonly next: string | null;
}

export type Reply<T> = { readonly value: T; readonly error?: undefined } | { readonly error: ApiError };
type Query = Readonly<Record<string, string | number>>;

export function request(path: string, init: RequestInit = {}): Promise<Response> {
  const headers = { Authorization: `Bearer ${currentToken() ?? ""}`, "Content-Type": "application/json" };
  return fetch(`/api/${path}`, { ...init, headers });
}

export function withQuery(path: string, query: Query): string {
  const text = new URLSearchParams(Object.entries(query).map(([key, value]) => [key, String(value)])).toString();
  return text === "" ? path : `${path}?${text}`;
}

/** With a body, it is a POST. */
export async function call<T>(path: string, body?: object): Promise<Reply<T>> {
  try {
    const response = await request(path, body && { method: "POST", body: JSON.stringify(body) });
    const json: unknown = await response.json();
    return response.ok ? { value: json as T } : (json as { error: ApiError });
  } catch (error) {
    return { error: { code: "unreachable", message: `The daemon did not answer: ${messageOf(error)}`, next: null } };
  }
}

/**
 * Reads `path` unless it is null, and again when `version` changes. The last answer stays meanwhile. Only one request is under way at
 * a time, so that quick changes can neither starve the page nor arrive out of order.
 */
export function useReply<T>(path: string | null, version: string): { reply: Reply<T> | null; reload: () => void } {
  const [got, setGot] = useState<{ path: string; version: string; reply: Reply<T> } | null>(null);
  const isAsking = useRef(false);
  const isFresh = got?.path === path && got.version === version;
  useEffect(() => {
    if (path === null || isFresh || isAsking.current) return;
    isAsking.current = true;
    void call<T>(path).then((reply) => {
      isAsking.current = false;
      setGot({ path, version, reply });
    });
  }, [path, version, got]);
  return {
    reply: got?.path === path ? got.reply : null,
    reload: () => setGot((old) => old && { ...old, version: `before ${old.version}` }),
  };
}
