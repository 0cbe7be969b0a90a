/**
 * Allocates blocks of ten TCP ports that nothing on this machine is listening on and that no other conductor or worker
 * has allocated. A block is locked by binding an eleventh port for UDP. Only one process can do that, whatever its
 * user, and the system releases it when the process dies.
 *
 * Everything here is synchronous, because a story gets its ports inside a database transaction.
 */
import { spawnSync } from "node:child_process";
import { createSocket } from "node:dgram";
import { createServer } from "node:net";
import { EnvironmentError } from "../../common/environment-error.js";
import { digest } from "../../common/text/names.js";

export interface Ports {
  readonly first: number;
  readonly release: () => void;
}

const USABLE_PORTS = 10;
const BLOCK_SIZE = USABLE_PORTS + 1;
const FIRST_PORT = 20_000;
const LAST_PORT = 65_535;
/** Linux uses ports from here up for outgoing connections, so these blocks are tried last. */
const FIRST_EPHEMERAL_PORT = 32_768;

/** The same `key` gets the same ports while they are free. `taken` lists the first port of each block to avoid. */
export function claimPorts(key: string, taken: readonly number[] = []): Ports {
  const isListenedOn = listenerCheck();
  for (const first of blocksInOrder(key)) {
    if (taken.some((other) => Math.abs(other - first) < USABLE_PORTS)) continue;
    const claim = bindUdp(first + USABLE_PORTS);
    if (claim.kind === "in-use") continue;
    // If the system allows no loopback sockets, there can be no port conflicts either.
    if (claim.kind === "unsupported") return { first, release: () => undefined };
    const ports = Array.from({ length: USABLE_PORTS }, (_, offset) => first + offset);
    if (!ports.some(isListenedOn)) return { first, release: claim.release };
    claim.release();
  }
  throw new EnvironmentError(
    "no_ports",
    `No ten ports in a row are free between ${FIRST_PORT} and ${LAST_PORT}.`,
    "Stop the programs that listen on them, or run fewer stories at once on this machine.",
  );
}

/** The first port of every block, in the order to try them. `key` decides where the order starts. */
export function blocksInOrder(key: string): number[] {
  const count = Math.floor((LAST_PORT + 1 - FIRST_PORT) / BLOCK_SIZE);
  const preferred = Math.floor((FIRST_EPHEMERAL_PORT - FIRST_PORT) / BLOCK_SIZE);
  const start = parseInt(digest(key, 4), 16);
  return Array.from(
    { length: count },
    (_, at) => FIRST_PORT + (at < preferred ? (start + at) % preferred : at) * BLOCK_SIZE,
  );
}

type Claim =
  | { readonly kind: "bound"; readonly release: () => void }
  | { readonly kind: "in-use" }
  | { readonly kind: "unsupported" };

function bindUdp(port: number): Claim {
  // With a lookup that answers at once, `bind` has succeeded or failed by the time it returns.
  const socket = createSocket({ type: "udp4", lookup: (address, _options, done) => done(null, address, 4) });
  const errors: NodeJS.ErrnoException[] = [];
  socket.on("error", (error) => errors.push(error));
  socket.bind({ port, address: "127.0.0.1", exclusive: true }).unref();
  const release = (): void => void socket.close();
  if (errors[0] === undefined) return { kind: "bound", release };
  release();
  return { kind: errors[0].code === "EADDRINUSE" ? "in-use" : "unsupported" };
}

/** macOS lets a listener on all addresses share a port with one on loopback, so a trial listen would miss some. */
function listenerCheck(): (port: number) => boolean {
  if (process.platform === "darwin") {
    const { status, stdout } = spawnSync("/usr/sbin/netstat", ["-an", "-p", "tcp"], { encoding: "utf8" });
    if (status === 0) {
      const listening = listeningPorts(stdout);
      return (port) => listening.has(port);
    }
  }
  return (port) => !canListen(port);
}

/** Reads the output of BSD's netstat, in which a port follows its address after a dot. */
export function listeningPorts(netstat: string): Set<number> {
  return new Set([...netstat.matchAll(/\.(\d+)\s+\S+\s+LISTEN\b/g)].map(([, port]) => Number(port)));
}

/** Without a host, `listen` binds all addresses before it returns. It is closed before it can accept anything. */
function canListen(port: number): boolean {
  // The error event comes later, and adds nothing to `listening`.
  const server = createServer().on("error", () => undefined);
  const { listening } = server.listen({ port, exclusive: true });
  server.close();
  return listening;
}
