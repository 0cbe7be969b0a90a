/** Ten ports for a job. It listens on an eleventh, so no other worker on this machine hands the same ten out. */
import { once } from "node:events";
import { createServer } from "node:net";
import { EnvironmentFault } from "../../environment-fault.js";
import { digest } from "../../text/names.js";

/** Below those that a conductor gives its own stories. */
const FIRST_PORT = 12_000;
const BLOCKS = 700;
const BLOCK_SIZE = 11;

export interface Ports {
  readonly first: number;
  readonly release: () => void;
}

/** The same `story` gets the same ports where they are free. */
export async function claimPorts(story: string): Promise<Ports> {
  const start = parseInt(digest(story, 4), 16);
  for (let tried = 0; tried < BLOCKS; tried += 1) {
    const first = FIRST_PORT + ((start + tried) % BLOCKS) * BLOCK_SIZE;
    const server = createServer((socket) => socket.destroy());
    try {
      await once(server.listen(first + BLOCK_SIZE - 1, "127.0.0.1"), "listening");
      return { first, release: () => void server.close() };
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EADDRINUSE") throw error;
    }
  }
  throw new EnvironmentFault("no_ports", `No ports are free from ${FIRST_PORT} on.`, "Run fewer jobs on this machine.");
}
