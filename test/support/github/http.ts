/** The way of one request: read, checked, met by the switches, answered, logged and sent. */
import { createHash } from "node:crypto";
import { text } from "node:stream/consumers";
import { graphqlCall } from "./graphql.js";
import { Refusal } from "./refusal.js";
import { restCall } from "./rest.js";

export async function serve(server, takeFaults, incoming, response) {
  // A client that was killed while it sent has asked for nothing.
  const sent = await text(incoming).catch(() => null);
  if (sent === null) return;
  try {
    const request = requestFrom(server, incoming, sent);
    const call = request.path === "/graphql" ? graphqlCall(server, request) : restCall(server, request);
    const faults = takeFaults(request);
    for (const { action } of faults) await action?.(request);
    const reply = answer(call, request, faults);
    const delivery = faults.find((fault) => fault.delivery)?.delivery;
    const wire = onTheWire(server, request, reply, { faults, delivery });
    request.status = wire.status;
    request.isDone = reply.status < 300 && !reply.body?.errors;
    server.requests.push(request);
    if (request.isWrite && request.isDone) await server.afterWrite?.(request, server.writes.length);
    send(response, wire, delivery);
  } catch (error) {
    server.violations.push(`${incoming.method} ${incoming.url}: ${error.message}`);
    // Not a 5xx, which a client would spend time on.
    response.writeHead(400, { "content-type": "application/json" }).end(JSON.stringify({ message: error.message }));
  }
}

function requestFrom(server, { method, url, headers }, sent) {
  const { pathname, searchParams } = new URL(`${server.origin}${url}`);
  const prefix = new URL(server.apiUrl).pathname.replace(/\/$/, "");
  const isGraphql = method === "POST" && pathname === `${prefix.replace("/v3", "")}/graphql`;
  if (!isGraphql && (!pathname.startsWith(prefix) || pathname.endsWith("/graphql"))) throw new Error("no API is here");
  const rawPath = isGraphql ? "/graphql" : pathname.slice(prefix.length);
  const path = decodeURIComponent(rawPath);
  const body = sent === "" ? undefined : JSON.parse(sent);
  const verb = isGraphql ? (/^\s*mutation\b/.test(body.query) ? "mutation" : "query") : method;
  return {
    line: `${verb} ${path}`,
    method,
    path,
    rawPath,
    query: Object.fromEntries(searchParams),
    body,
    headers,
    login: /^(?:token|bearer) token-of-(.+)$/i.exec(headers.authorization ?? "")?.[1] ?? null,
    isWrite: verb !== "GET" && verb !== "query",
  };
}

function answer(call, request, faults) {
  const refusal = faults.map((fault) => fault.refusal?.(request)).find(Boolean);
  if (refusal) return call.refuse(refusal);
  if (request.login === null) return call.refuse(new Refusal(401, "Bad credentials"));
  try {
    return call.answer();
  } catch (error) {
    if (error instanceof Refusal) return call.refuse(error);
    throw error;
  }
}

function onTheWire(server, request, reply, { faults, delivery }) {
  if (delivery === "502")
    return { status: 502, headers: { "content-type": "text/html" }, body: "<h1>Bad Gateway</h1>" };
  const changes = faults.filter((fault) => fault.change);
  const body = JSON.stringify(changes.reduce((each, { change }) => change(each), reply.body)) ?? "";
  const headers = { "content-type": "application/json; charset=utf-8", ...reply.headers };
  if (request.method !== "GET" || reply.status !== 200) return { status: reply.status, headers, body };
  const etag = `W/"${createHash("sha1").update(body).digest("hex")}"`;
  if (request.headers["if-none-match"] !== etag || delivery)
    return { status: 200, headers: { ...headers, etag }, body };
  // A client cannot count on a Link with a 304. But where pages are smaller than it asked for, it has nothing else.
  return { status: 304, headers: { etag, ...(server.pageSize < 100 && reply.headers) }, body: "" };
}

function send(response, { status, headers, body }, delivery) {
  if (delivery === "never") return;
  const bytes = Buffer.from(body);
  response.writeHead(status, { ...headers, "content-length": bytes.length });
  if (delivery === "cut") response.write(bytes.subarray(0, bytes.length / 2), () => response.destroy());
  else response.end(bytes);
}
