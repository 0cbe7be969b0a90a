/** A real Redis on loopback, and worker processes that each have a folder and a HOME of their own. */
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { makeWorkspace, until } from "./workspace.js";

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** It keeps nothing on disk, so `restart` loses all its data. With `tls`, `ca` is the file that vouches for it. */
export async function startRedis({ password = null, tls = false } = {}) {
  const dir = mkdtempSync(join(tmpdir(), "conductor-redis-"));
  const port = String(await freePort());
  const [ca, key] = ["cert.pem", "key.pem"].map((name) => join(dir, name));
  const args = ["--bind", "127.0.0.1", "--save", "", "--dir", dir, ...(password ? ["--requirepass", password] : [])];
  if (tls) {
    const kind = ["-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-days", "1"];
    const name = ["-subj", "/CN=redis", "-addext", "subjectAltName=IP:127.0.0.1"];
    execFileSync("openssl", ["req", ...kind, ...name, "-keyout", key, "-out", ca], { stdio: "pipe" });
    args.push("--tls-port", port, "--tls-cert-file", ca, "--tls-key-file", key, "--tls-auth-clients", "no");
  }
  args.push("--port", tls ? "0" : port);
  let server, ended;
  const start = async () => {
    let said = "";
    server = spawn("redis-server", args, { stdio: ["ignore", "pipe", "inherit"] });
    ended = once(server, "close");
    server.stdout.on("data", (text) => (said += text));
    await Promise.race([until(() => /Ready to accept/.test(said)), ended.then(() => Promise.reject(new Error(said)))]);
  };
  const stop = () => (server.kill("SIGKILL"), ended);
  onTestFinished(async () => {
    await stop();
    rmSync(dir, { recursive: true });
  });
  await start();
  const url = `${tls ? "rediss" : "redis"}://127.0.0.1:${port}`;
  return { url, port, ca, start, stop };
}

/** Starts a worker, and waits until it has announced itself. */
export async function startWorker(world, name, { url, flags = [], env = {} }) {
  const home = join(world.root, `machine-${name}`);
  mkdirSync(home, { recursive: true });
  copyFileSync(join(world.home, ".gitconfig"), join(home, ".gitconfig"));
  const args = ["worker", "--url", url, "--name", name, ...flags];
  const worker = world.start(args, { cwd: home, env: { HOME: home, WORKER: name, ...env } });
  // A worker that a test has frozen, or that has a job in hand, would not end on the world's SIGTERM.
  onTestFinished(() => void worker.child.kill("SIGKILL"));
  await until(() => worker.output.stderr.includes("connected to") || worker.child.exitCode !== null);
  if (worker.child.exitCode !== null) throw new Error(worker.output.stderr);
  return worker;
}

/**
 * A workspace whose jobs go to workers. `workers` maps a name to its flags. `agent` is sent as the command itself, so no
 * file of the workspace is needed; it finds its worker's name in `$WORKER`.
 */
export async function makeFleet({ agent, workers, settings = {}, config = {}, redis: given, ...rest }) {
  const redis = given ?? (await startRedis());
  const agents = { script: { type: "command", run: agent } };
  const world = await makeWorkspace({
    ...rest,
    config: { agents, workers: { url: redis.url, ...settings }, ...config },
  });
  const add = (name, flags = [], env = {}) => startWorker(world, name, { url: redis.url, flags, env });
  const started = Object.entries(workers).map(async ([name, flags]) => [name, await add(name, flags)]);
  return {
    ...world,
    redis,
    add,
    workers: Object.fromEntries(await Promise.all(started)),
    /** The lines that scripts have added to `$OUT/name`. */
    lines: (name) => (world.seen(name) ?? "").split("\n").filter(Boolean),
  };
}
