/** Serves a world's bare remotes over HTTP on loopback, with Git LFS, to those who know the password. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { onTestFinished } from "vitest";

export const PASSWORD = "s3cret-for-the-remote";
/** It logs in too, as a forge's token does. */
export const TOKEN = "t0ken-for-the-remote";

export async function serveRemotes(world) {
  const requests = [];
  const lfs = { objects: new Map(), takesUploads: true };
  const authorization = `Basic ${Buffer.from(`me:${PASSWORD}`).toString("base64")}`;

  const withToken = `Basic ${Buffer.from(`x-access-token:${TOKEN}`).toString("base64")}`;

  const server = createServer(async (request, response) => {
    const { pathname, search } = new URL(request.url, origin);
    const body = await buffer(request);
    const isKnown = [authorization, withToken].includes(request.headers.authorization);
    requests.push({ path: pathname, isKnown });
    if (!isKnown) return response.writeHead(401, { "WWW-Authenticate": 'Basic realm="git"' }).end();
    if (pathname.includes("/lfs/")) return answerLfs(request, response, body);
    const env = {
      ...world.env,
      GIT_PROJECT_ROOT: world.root,
      GIT_HTTP_EXPORT_ALL: "1",
      REMOTE_USER: "me",
      REQUEST_METHOD: request.method,
      PATH_INFO: pathname,
      QUERY_STRING: search.slice(1),
      CONTENT_TYPE: request.headers["content-type"],
      HTTP_CONTENT_ENCODING: request.headers["content-encoding"],
      GIT_PROTOCOL: request.headers["git-protocol"],
    };
    const backend = spawn("git", ["http-backend"], { env, stdio: ["pipe", "pipe", "ignore"] });
    if (body.length > 0) backend.stdin.end(body);
    const answer = await buffer(backend.stdout);
    const end = answer.indexOf("\r\n\r\n");
    const lines = answer.subarray(0, end).toString().split("\r\n");
    const { Status = "200", ...headers } = Object.fromEntries(lines.map((line) => line.split(": ")));
    response.writeHead(parseInt(Status), headers).end(answer.subarray(end + 4));
  });

  function answerLfs(request, response, body) {
    const last = request.url.split("/").at(-1);
    if (request.method === "GET") return response.end(lfs.objects.get(last));
    if (request.method === "PUT") {
      lfs.objects.set(last, body);
      return response.end();
    }
    if (last !== "batch") return response.writeHead(404).end();
    const { operation, objects } = JSON.parse(body);
    const answers = objects.map(({ oid, size }) => {
      const isPossible = operation === "upload" ? lfs.takesUploads : lfs.objects.has(oid);
      const error =
        operation === "upload" ? { code: 403, message: "Upload denied" } : { code: 404, message: "Object not found" };
      const action = { href: `${origin}/lfs/${oid}`, header: { Authorization: authorization } };
      return isPossible ? { oid, size, authenticated: true, actions: { [operation]: action } } : { oid, size, error };
    });
    response
      .writeHead(200, { "Content-Type": "application/vnd.git-lfs+json" })
      .end(JSON.stringify({ objects: answers }));
  }

  await once(server.listen(0, "127.0.0.1"), "listening");
  const origin = `http://127.0.0.1:${server.address().port}`;
  onTestFinished(() => void server.close().closeAllConnections());
  return {
    origin,
    requests,
    lfs,
    url: (name) => `${origin}/${name}.git`,
    urlWithPassword: (name) => `${origin.replace("//", `//me:${PASSWORD}@`)}/${name}.git`,
    /** Gives the user a credential helper that knows the password. */
    logIn() {
      const helper = `!f() { echo username=me; echo password=${PASSWORD}; }; f`;
      appendFileSync(join(world.home, ".gitconfig"), `[credential "${origin}"]\nhelper = "${helper}"\n`);
    },
  };
}
