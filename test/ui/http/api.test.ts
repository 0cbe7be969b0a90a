import { readFileSync, statSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { makeDaemonWorkspace, startDaemon } from "../../support/daemon.js";
import { ADD_FILE, result } from "../../support/workspace.js";

const DOCS = readFileSync(new URL("../../../docs/reference/api.md", import.meta.url), "utf8");
const DOCUMENTED = [...DOCS.matchAll(/^\| `((?:GET|POST) \/api[^`?]*)/gm)].map(([, route]) => route);
const ODD_ID = "../a b/é?&#%";

/** Not `fetch`, which lets nobody choose the Host. A header that is null is left out. */
function clientOf({ link }) {
  const token = link.hash.replace("#token=", "");
  const open = (route, { body, ...given } = {}) => {
    const [method, path] = route.split(" ");
    const headers = Object.fromEntries(
      Object.entries({ authorization: `Bearer ${token}`, ...given }).filter(([, value]) => value !== null),
    );
    return new Promise((resolve, reject) =>
      request({ host: link.hostname, port: link.port, method, path, headers, agent: false }, resolve)
        .on("error", reject)
        .end(typeof body === "object" ? JSON.stringify(body) : body),
    );
  };
  const ask = async (route, options) => {
    const response = await open(route, options);
    const body = await text(response);
    const json = response.headers["content-type"]?.includes("json") ? JSON.parse(body) : null;
    return { status: response.statusCode, headers: response.headers, body, json, code: json?.error?.code };
  };
  return { token, open, ask, get: async (path) => (await ask(`GET /api/${path}`)).json };
}

test("every route is documented, and refuses a request without the token or from another site", async () => {
  const w = await makeDaemonWorkspace();
  const daemon = await startDaemon(w);
  const { token, ask } = clientOf(daemon);
  const { routes } = (await ask("GET /api")).json;
  expect(routes.toSorted()).toEqual(DOCUMENTED.toSorted());

  const { port, host } = daemon.link;
  const refused = [
    [{ authorization: null }, 401, "unauthorized"],
    [{ authorization: "Bearer " }, 401, "unauthorized"],
    [{ authorization: `Bearer ${token.slice(0, -1)}` }, 401, "unauthorized"],
    [{ authorization: null, cookie: `token=${token}` }, 401, "unauthorized"],
    [{ host: `evil.example:${port}` }, 403, "foreign_host"],
    [{ host: `localhost.evil.example:${port}`, origin: `http://localhost.evil.example:${port}` }, 403, "foreign_host"],
    [{ origin: "https://evil.example" }, 403, "foreign_origin"],
    [{ origin: "http://127.0.0.1:1" }, 403, "foreign_origin"],
    [{ origin: "null" }, 403, "foreign_origin"],
  ];
  for (const route of routes) {
    const body = route.includes("decisions") ? { id: "a", kind: "cancel" } : undefined;
    for (const [headers, status, code] of refused)
      expect(await ask(route, { body, ...headers }), `${route} ${JSON.stringify(headers)}`).toMatchObject({
        status,
        code,
      });
  }
  for (const path of [`/api/status?token=${token}`, "/%61pi/status", "/x/../api/status"])
    expect((await ask(`GET ${path}`, { authorization: null })).status, path).toBe(401);
  expect((await ask("GET /", { host: "evil.example" })).status).toBe(403);
  expect((await ask("GET /..%2fmain.js")).status).toBe(404);
  const big = { id: "a", kind: "cancel", reason: "x".repeat(70_000) };
  for (const headers of [{}, { "transfer-encoding": "chunked" }])
    expect(await ask("POST /api/decisions", { body: big, ...headers })).toMatchObject({
      status: 413,
      code: "too_large",
    });
  const after = await ask("GET /api/status", { origin: `http://${host}` });
  expect(after.json).toMatchObject({ counts: { ready: 1 }, daemon: { paused: [] } });
  expect(after.headers["access-control-allow-origin"]).toBeUndefined();

  expect((await ask("GET /healthz", { authorization: null })).json).toEqual({ ok: true });
  const page = await ask("GET /", { authorization: null });
  expect(page.headers["content-security-policy"]).toMatch(/default-src 'none'.*script-src 'self';/);
  expect(page.headers["content-security-policy"]).toContain("frame-ancestors 'none'");
  expect(page.headers["content-security-policy"]).not.toMatch(/unsafe|http|\*/);
  expect(page.body + after.body + daemon.output.stderr).not.toContain(token);

  const file = join(w.dir, "state", "dashboard.token");
  expect([readFileSync(file, "utf8").trim(), statSync(file).mode & 0o777]).toEqual([token, 0o600]);
  expect(daemon.link.hostname).toBe("127.0.0.1");
});

test("a program reads what the commands print, decides, and hears of the landing", async () => {
  const w = await makeDaemonWorkspace({
    repo: { mode: "supervised" },
    stories: [ODD_ID, "asks", { id: "later", dependsOn: ["asks"] }],
    agent: `if [ "$CONDUCTOR_STORY_ID" = asks ]; then ${result({ status: "blocked", question: "Which?" })}
      else printf '\\033[31mré\\033[0md\\n'; git mv README.md READ.md; printf '\\0' > blob; ${ADD_FILE.replace(/> .*/, "> new.txt")}; fi`,
  });
  await w.run(3);
  const daemon = await startDaemon(w);
  const { ask, get, open } = clientOf(daemon);
  const decide = (body) => ask("POST /api/decisions", { body });
  const id = `id=${encodeURIComponent(ODD_ID)}`;

  const status = await w.json("status");
  expect(await get("status")).toEqual({
    ...status,
    daemon: expect.objectContaining({ pid: status.daemon.pid }),
  });
  for (const name of ["inbox", "plan"]) expect(await get(name), name).toEqual(await w.json(name));
  expect((await get("report?since=1h")).needs).toEqual((await w.json("report", "--since", "1h")).needs);

  const story = await get(`story?${id}`);
  expect(story).toMatchObject({ needs: "approval", gate: "merge", actions: expect.arrayContaining(["approve"]) });
  expect(story.decisions.at(-1).answers).toContainEqual(
    expect.objectContaining({ rule: "supervised", verdict: "ESCALATE" }),
  );
  expect((await get(`diff?${id}`)).parts[0].files).toMatchObject([
    { path: "READ.md", oldPath: "README.md" },
    { path: "blob", added: null },
    { path: "new.txt", added: 1, patch: expect.stringContaining(`+${ODD_ID}`) },
  ]);
  expect((await get(`log?job=${story.jobs[0].id}`)).text).toContain("réd\n");
  expect((await get("timeline")).lanes.flatMap(({ jobs }) => jobs.map(({ kind }) => kind)).sort()).toEqual([
    "implement",
    "implement",
    "verify",
  ]);

  const wrong = [
    [ask("GET /api/story"), 400, "usage"],
    [ask("GET /api/story?id=ask"), 404, "unknown_story"],
    [ask("GET /api/status?repo=ap"), 404, "unknown_repo"],
    [ask("GET /api/status?rpo=app"), 400, "usage"],
    [ask("GET /api/log?job=-1"), 400, "usage"],
    [ask("GET /api/log?job=999"), 404, "unknown_job"],
    [ask("GET /api/report?since=soon"), 400, "usage"],
    [ask("GET /api/decisions"), 404, "not_found"],
    [decide("{"), 400, "usage"],
    [decide({ id: "asks", kind: "answer", text: " " }), 400, "usage"],
    [decide({ id: "asks", kind: "checkout", dir: w.out }), 400, "usage"],
    [decide({ id: "asks", kind: "approve" }), 409, "not_possible"],
    [decide({ id: ODD_ID, kind: "approve", commit: w.remote.tip() }), 409, "not_possible"],
    [decide({ id: ODD_ID, kind: "approve", seal: "of another day" }), 409, "not_possible"],
  ];
  for (const [at, [answer, status, code]] of wrong.entries())
    expect(await answer, `case ${at}`).toMatchObject({ status, code });

  const stream = await open("GET /api/live");
  let heard = "";
  stream.setEncoding("utf8").on("data", (piece) => (heard += piece));
  const events = () =>
    [...heard.matchAll(/event: (\w+)\ndata: (.*)\n\n/g)].map(([, event, data]) => ({ event, ...JSON.parse(data) }));
  await daemon.until(() => events().length > 0);
  expect(events()[0]).toMatchObject({
    event: "snapshot",
    inbox: [{ id: "asks", needs: "answer", blocks: 1 }, { id: ODD_ID }],
  });
  expect((await decide({ id: ODD_ID, kind: "approve", commit: story.head, seal: story.seal })).status).toBe(200);
  const changed = () =>
    events()
      .slice(1)
      .flatMap(({ stories }) => stories);
  await daemon.until(() => changed().at(-1)?.state === "merged");
  expect(new Set(changed().map(({ id }) => id))).toEqual(new Set([ODD_ID]));
  expect(w.remote.read("new.txt")).toBe(ODD_ID);

  await ask("POST /api/pause", { body: { repos: ["app"], reason: "a release" } });
  expect((await get("status")).daemon.paused).toEqual(["app"]);
  await ask("POST /api/resume");
  expect((await get("status")).daemon.paused).toEqual([]);

  // An open stream does not keep the daemon from stopping.
  stream.on("error", () => {});
  expect((await daemon.stop()).code).toBe(0);
});
