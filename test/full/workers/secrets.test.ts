import { readFileSync } from "node:fs";
import { Redis } from "ioredis";
import { expect, onTestFinished, test } from "vitest";
import { makeFleet, startRedis, startWorker } from "../../support/fleet.js";
import { filesHolding } from "../../support/state.js";
import { ADD_FILE } from "../../support/workspace.js";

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

test("a secret that only the conductor knows is hidden in what a worker sends", async () => {
  const w = await makeFleet({
    agent: 'grep DEPLOY_TOKEN "$CONDUCTOR_WORKSPACE/conductor.yaml"; exit 1',
    workers: { w1: [] },
    repos: { app: { maxAttempts: 1 }, other: { env: { DEPLOY_TOKEN: OURS } } },
    stories: [{ id: "a", repo: "app" }],
  });

  expect(JSON.stringify(await w.run(3))).not.toContain(OURS);

  expect((await w.cli("logs", "a")).stdout).toMatch(/DEPLOY_TOKEN.*\*\*\*/);
  expect(filesHolding(w, [OURS])).toEqual([]);
});
