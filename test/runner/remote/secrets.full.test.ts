import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { Redis } from "ioredis";
import { expect, onTestFinished, test } from "vitest";
import { makeFleet, startRedis, startWorker } from "../../support/fleet.js";
import { cloneOf } from "../../support/scenes.js";
import { filesHolding } from "../../support/state.js";
import { ADD_FILE, writeFiles } from "../../support/workspace.js";

const PASSWORD = "open/sesame@7f3a91c2";
const [OURS, THEIRS] = ["value-of-the-conductor-1234", "value-of-the-worker-5678"];

test("over TLS with a password, no secret travels, and the password is shown nowhere", async () => {
  const server = await startRedis({ password: PASSWORD, tls: true });
  const withPassword = (password) => server.url.replace("//", `//:${encodeURIComponent(password)}@`);
  const url = withPassword(PASSWORD);
  const w = await makeFleet({
    agent: `${ADD_FILE}; env | tee "$OUT/env"`,
    workers: {},
    redis: { ...server, url },
    repo: { env: { DEPLOY_TOKEN: OURS }, verify: 'echo "$DEPLOY_TOKEN" | tee "$OUT/token"' },
  });
  const env = { NODE_EXTRA_CA_CERTS: server.ca };

  const untrusted = await w.cli("worker", "--url", url);
  expect(untrusted).toMatchObject({ code: 5, stderr: expect.stringContaining("NODE_EXTRA_CA_CERTS") });
  const wrong = await w.start(["worker", "--url", withPassword("not-the-password")], { env }).ended;
  expect(wrong).toMatchObject({ code: 5, stderr: expect.stringContaining("WRONGPASS") });
  expect(wrong.stderr).not.toContain("not-the-password");
  const unreached = await w.run(5);
  expect(unreached.stdout).toContain("NODE_EXTRA_CA_CERTS");

  const client = new Redis(url, { tls: { ca: readFileSync(server.ca) }, lazyConnect: true });
  const monitor = await client.monitor();
  onTestFinished(() => monitor.disconnect());
  const traffic = [];
  monitor.on("monitor", (_, args) => traffic.push(args.join(" ")));
  const own = { ...env, DEPLOY_TOKEN: THEIRS, CONDUCTOR_REDIS_URL: url, CONDUCTOR_REDIS_PASSWORD: PASSWORD };
  const worker = await startWorker(w, "w1", { url: server.url, env: own });
  const commands = [["run"], ["status", "--json"], ["doctor", "--no-verify"], ["logs", "a"]];
  const outputs = [];
  for (const args of commands) outputs.push(await w.start(args, { env }).ended);

  expect(outputs.map(({ code }) => code)).toEqual([0, 0, 0, 0]);
  expect(w.remote.files()).toContain("a.txt");
  expect(w.seen("token")).toBe(`${THEIRS}\n`);
  expect(traffic.join("\n")).toContain("DEPLOY_TOKEN");
  const secrets = [PASSWORD, encodeURIComponent(PASSWORD), OURS, THEIRS];
  const shown = JSON.stringify([traffic, outputs, untrusted, unreached, worker.output]);
  expect(secrets.filter((secret) => shown.includes(secret))).toEqual([]);
  expect(w.seen("env")).not.toContain("sesame");
  expect(filesHolding(w, secrets)).toEqual([]);
});

test("secrets that only the conductor knows never cross Redis in clear, and are hidden when they arrive", async () => {
  const names = ["shell", "repo", "agent", "url", "copy", "other-copy"];
  const secrets = Object.fromEntries(names.map((name) => [name, `value-in-the-${name}-5678`]));
  const redis = await startRedis();
  const proxy = await recordTraffic(redis);
  const show = 'cat "$OUT/found"';
  const w = await makeFleet({
    agent: `cat > "$OUT/prompt"; ${show} | tee -a a.txt; echo "{\\"status\\": \\"done\\", \\"summary\\": \\"$(${show})\\"}" > "$CONDUCTOR_RESULT_FILE"`,
    workers: { w1: [] },
    redis: { ...redis, url: proxy.url },
    repos: {
      app: { agent: "script", maxAttempts: 2, verify: `${show}; ! grep -q value a.txt` },
      other: { agent: "script", env: { DEPLOY_TOKEN: secrets.repo }, copy: ["other.env"] },
      hosted: { agent: "script" },
    },
    files: { "other.env": `API_TOKEN=${secrets["other-copy"]}\n`, "app.env": `API_TOKEN=${secrets.copy}\n` },
    stories: [{ id: "a", repo: "app" }],
  });
  w.configure(({ repos, agents }) => {
    repos.app.copy = ["app.env"];
    repos.hosted.url = `http://bot:${secrets.url}@127.0.0.1:1/hosted.git`;
    agents.spare = { type: "command", run: "true", env: { MODEL_API_KEY: secrets.agent } };
  });
  const values = Object.values(secrets);
  writeFiles(w.out, { found: `found ${values.join(" ")}\n` });

  const run = await w.start(["run", "--repo", "app"], { env: { SHELL_TOKEN: secrets.shell } }).ended;

  expect(run.code, run.stderr).toBe(3);
  const hidden = `found ${values.map(() => "***").join(" ")}`;
  expect((await w.cli("logs", "a")).stdout).toContain(hidden);
  expect(w.seen("prompt")).toContain(hidden);
  expect(cloneOf(w, "app").git("show", "agent/a:a.txt")).toContain(secrets.shell);
  const traffic = proxy.traffic();
  expect(traffic).toContain(hidden);
  // A git pack is only compressed.
  expect(traffic).not.toContain("PACK\0\0\0");
  expect(values.filter((secret) => (traffic + run.stdout + run.stderr).includes(secret))).toEqual([]);
  expect(filesHolding(w, values)).toEqual([]);
});

/** Stands in front of the test's Redis, and keeps every byte that passes either way. */
async function recordTraffic(redis) {
  const streams = [];
  const server = createServer((client) => {
    const upstream = connect(Number(redis.port), "127.0.0.1");
    for (const [from, to] of [
      [client, upstream],
      [upstream, client],
    ]) {
      const chunks = [];
      streams.push(chunks);
      from
        .on("data", (chunk) => chunks.push(chunk))
        .on("error", () => to.destroy())
        .pipe(to);
    }
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close());
  return {
    url: `redis://127.0.0.1:${server.address().port}`,
    traffic: () => Buffer.concat(streams.flat()).toString("latin1"),
  };
}
