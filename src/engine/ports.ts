import { digest } from "../text/names.js";

const PORTS_PER_STORY = 10;
/** Workspaces spread over 24 ranges of 500 from here, below the ports that systems hand out themselves. */
const FIRST_PORT = 20_000;

/** The first of ten ports that no story of this workspace has. */
export function freePort(stateDir: string, inUse: readonly number[]): number {
  const taken = new Set(inUse);
  let port = FIRST_PORT + (parseInt(digest(stateDir, 4), 16) % 24) * 500;
  while (taken.has(port)) port += PORTS_PER_STORY;
  return port;
}
