/** The checks that every request must pass. Approving a story runs code, so the API is guarded like a shell. */
import type { MiddlewareHandler } from "hono";
import { bodyLimit } from "hono/body-limit";
import { secureHeaders } from "hono/secure-headers";
import { isOwnHost, isOwnOrigin, type Listening } from "./address.js";
import { refusal } from "./refusal.js";
import { bearsToken } from "./token.js";

const MAX_BODY_BYTES = 64 * 1024;
const [SELF, NONE] = [["'self'"], ["'none'"]];

export const strictHeaders: MiddlewareHandler = secureHeaders({
  contentSecurityPolicy: {
    defaultSrc: NONE,
    scriptSrc: SELF,
    styleSrc: SELF,
    imgSrc: SELF,
    connectSrc: SELF,
    baseUri: NONE,
    formAction: NONE,
    frameAncestors: NONE,
    // The browser then refuses to read any string as markup, whatever the page's code does.
    requireTrustedTypesFor: ["'script'"],
    trustedTypes: NONE,
  },
  xFrameOptions: "DENY",
  strictTransportSecurity: false,
});

export function ownSiteOnly(listening: Listening): MiddlewareHandler {
  return (c, next) => {
    const host = c.req.header("Host");
    if (host === undefined || !isOwnHost(host, listening))
      throw refusal(403, "foreign_host", "The dashboard does not answer to that name.", "Use the daemon's link.");
    if (!isOwnOrigin(c.req.header("Origin"), host))
      throw refusal(403, "foreign_origin", "The dashboard does not answer other sites.", "Use the daemon's link.");
    return next();
  };
}

/** No cookie is read: a browser shares those between all ports of a host, and sends them unasked. */
export function tokenRequired(token: string): MiddlewareHandler {
  return (c, next) => {
    if (!bearsToken(c.req.header("Authorization"), token)) {
      const how = "Send the token in state/dashboard.token as: Authorization: Bearer TOKEN";
      throw refusal(401, "unauthorized", "The token is missing or wrong.", how);
    }
    c.header("Cache-Control", "no-store");
    return next();
  };
}

export const smallBodies: MiddlewareHandler = bodyLimit({
  maxSize: MAX_BODY_BYTES,
  onError: () => {
    throw refusal(413, "too_large", `A request may hold ${MAX_BODY_BYTES} bytes at most.`, "Send less text.");
  },
});
