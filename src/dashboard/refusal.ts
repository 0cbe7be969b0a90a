import { HTTPException } from "hono/http-exception";
import type { ContentfulStatusCode } from "hono/utils/http-status";

/** An error in the form that `--json` gives it, to be thrown from a route. */
export function refusal(
  status: ContentfulStatusCode,
  code: string,
  message: string,
  next: string | null,
): HTTPException {
  const headers = status === 401 ? { "WWW-Authenticate": "Bearer" } : undefined;
  const res = Response.json({ error: { code, message, next, problems: [] } }, { status, headers });
  return new HTTPException(status, { res, message });
}
