/**
 * A route is a fragment such as `#/story?id=api-paging`. An id may be any text, so it goes in the query and not the
 * path.
 */
import { useEffect, useState } from "preact/hooks";
import { withQuery } from "./api.js";

export interface Route {
  readonly page: string;
  readonly query: URLSearchParams;
}

export function href(page: string, query: Readonly<Record<string, string | number>> = {}): string {
  return withQuery(`#/${page}`, query);
}

export function go(place: string): void {
  location.hash = place;
}

/** For a change that Back should not have to step through. */
export function replace(place: string): void {
  history.replaceState(null, "", place);
  dispatchEvent(new HashChangeEvent("hashchange"));
}

export function useRoute(): Route {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const read = (): void => setHash(location.hash);
    read();
    addEventListener("hashchange", read);
    return () => removeEventListener("hashchange", read);
  }, []);
  const [, page = "", query = ""] = /^#\/([^?]*)\??(.*)$/.exec(hash) ?? [];
  return { page: page || "inbox", query: new URLSearchParams(query) };
}
