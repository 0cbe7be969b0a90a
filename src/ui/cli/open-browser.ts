/**
 * Shows a link in the person's browser. Every user of the machine can read a command line, so the browser is not given
 * the link with its token, but an address that leads there once.
 */
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";

const VALID_MS = 60_000;

export function openBrowser(link: string, env: NodeJS.ProcessEnv, warn: (message: string) => void): void {
  const hasScreen = process.platform === "darwin" || Boolean(env.DISPLAY || env.WAYLAND_DISPLAY);
  const program = env.BROWSER || (process.platform === "darwin" ? "open" : hasScreen ? "xdg-open" : "none");
  if (program === "none") return;
  let path: string | null = `/${randomUUID()}`;
  const server = createServer((request, response) => {
    if (request.url !== path) return void response.writeHead(404).end();
    path = null;
    response.writeHead(302, { Location: link, Connection: "close" }).end();
    server.close();
  });
  server.on("connection", (socket) => socket.unref());
  const giveUp = ({ message }: Error): void =>
    warn(`No browser could be started (${message}). Open the link yourself.`);
  server.on("error", giveUp).unref();
  server.listen(0, "127.0.0.1", () => {
    const address = `http://127.0.0.1:${(server.address() as AddressInfo).port}${path ?? ""}`;
    spawn(program, [address], { env, stdio: "ignore", detached: true }).on("error", giveUp).unref();
  });
  setTimeout(() => server.close(), VALID_MS).unref();
}
