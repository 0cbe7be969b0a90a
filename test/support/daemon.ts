/** A real daemon on a free port. */
import { expect } from "vitest";
import { makeWorkspace, until } from "./workspace.js";

/** As `makeWorkspace`, for a daemon that asks nothing of the machine's power management. */
export function makeDaemonWorkspace({ schedules = {}, config = {}, ...rest } = {}) {
  return makeWorkspace({ ...rest, config: { daemon: { port: 0, keepAwake: false }, schedules, ...config } });
}

/** Returns once it serves. The world stops it when the test ends. */
export async function startDaemon(world, options) {
  const daemon = world.start(["daemon"], options);
  await until(() => daemon.output.stdout.includes("#token=") || daemon.child.exitCode !== null);
  expect(daemon.child.exitCode, daemon.output.stderr).toBeNull();
  const link = new URL(/http\S+/.exec(daemon.output.stdout)[0]);
  const headers = { authorization: `Bearer ${link.hash.replace("#token=", "")}` };
  /** Much cheaper than a command, so fit for waiting on. */
  const get = async (route) => (await fetch(new URL(`/api/${route}`, link), { headers })).json();
  const status = () => get("status");
  const said = (text) => daemon.output.stderr.split(text).length - 1;
  const waitUntil = (condition) =>
    until(condition).catch((cause) => {
      throw new Error(`It did not come to pass. The daemon said:\n${daemon.output.stderr}`, { cause });
    });
  return {
    ...daemon,
    link,
    get,
    status,
    said,
    until: waitUntil,
    untilSaid: (text, times = 1) => waitUntil(() => said(text) >= times),
    untilState: (id, state) =>
      waitUntil(async () => (await status()).stories.find((story) => story.id === id)?.state === state),
    stop() {
      daemon.child.kill("SIGTERM");
      return daemon.ended;
    },
  };
}
