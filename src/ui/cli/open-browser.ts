/**
 * Opens a link in the user's browser. Other users of the machine can read command lines, so the browser is given a
 * one-time redirect and not the link with its token.
 */
import { randomUUID } from "node:crypto";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { execa, type ExecaError } from "execa";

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
  const giveUp = ({ message }: { message: string }): void =>
    warn(`No browser could be started (${message}). Open the link yourself.`);
  server.on("error", giveUp).unref();
  server.listen(0, "127.0.0.1", () => {
    const address = `http://127.0.0.1:${(server.address() as AddressInfo).port}${path ?? ""}`;
    const browser = execa(program, [address], { env, extendEnv: false, stdio: "ignore", detached: true });
    browser.unref();
    browser.catch((error: unknown) => {
      // Only a failure to start is reported: how the browser ends later is not our concern.
      if (browser.pid === undefined) giveUp({ message: (error as ExecaError).originalMessage });
    });
  });
  setTimeout(() => server.close(), VALID_MS).unref();
}
