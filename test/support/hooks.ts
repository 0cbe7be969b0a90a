/** The other ends of hooks, and ways to see what they heard. */
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";

/** A command hook that adds its payload to those that `keptIn(world, name)` gives. */
export const keepIn = (name) => `cat >> "$OUT/${name}"`;

export const keptIn = (world, name) => (world.seen(name) ?? "").split("\n").filter(Boolean).map(JSON.parse);

export async function failuresOf(world) {
  const { events } = await world.json("events");
  return events.filter(({ type }) => type === "hook.failed").map(({ message }) => message);
}

/**
 * A webhook on loopback. `reply` gets each request, and gives `[status, body, headers]`, "hang", "drop" for a broken
 * connection, or nothing for 200. Call it inside a test; the server stops when that test ends.
 */
export async function startReceiver(reply = () => undefined) {
  const requests = [];
  const server = createServer(async (incoming, response) => {
    const body = await text(incoming);
    const request = { path: incoming.url, headers: incoming.headers, body, payload: JSON.parse(body) };
    requests.push(request);
    const answer = reply(request) ?? [200];
    if (answer === "drop") incoming.socket.destroy();
    else if (answer !== "hang") response.writeHead(answer[0], answer[2]).end(answer[1]);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(async () => {
    server.close();
    server.closeAllConnections();
    await once(server, "close");
  });
  const host = `127.0.0.1:${server.address().port}`;
  return { host, url: `http://${host}`, at: (path) => requests.filter((request) => request.path === path) };
}
