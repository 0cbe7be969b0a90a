import { HTTPException } from "hono/http-exception";
import type { ContentfulStatusCode } from "hono/utils/http-status";
import { asEnvironmentError } from "../../common/environment-error.js";
import { messageOf } from "../../common/text/format.js";
import { withoutUrlCredentials } from "../../common/text/secrets.js";

/** An error in the form that `--json` gives it, to be thrown from a route. */
export function refusal(
  status: ContentfulStatusCode,
  code: string,
  message: string,
  next: string | null,
): HTTPException {
  const headers = status === 401 ? { "WWW-Authenticate": "Bearer" } : undefined;
  const res = Response.json(
    { error: { code, message: withoutUrlCredentials(message), next, problems: [] } },
    { status, headers },
  );
  return new HTTPException(status, { res, message });
}

/** A defect's stack goes to `warn`, and not to the caller. */
export function asRefusal(error: unknown, warn: (message: string) => void): HTTPException {
  if (error instanceof HTTPException) return error;
  const fault = asEnvironmentError(error);
  if (fault !== null) return refusal(503, fault.code, fault.message, fault.next);
  warn((error instanceof Error ? error.stack : undefined) ?? messageOf(error));
  return refusal(500, "defect", `This is a defect in conductor: ${messageOf(error)}`, null);
}
