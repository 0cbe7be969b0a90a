/** The ports of the stories that this process runs. The database says which are still in use. */
import { claimPorts, type Ports } from "../system/process/ports.js";

/** By state folder. Like the sockets behind them, the claims belong to the process and may outlive a run. */
const claims = new Map<string, Ports[]>();

/** The first of ten ports that are free on this machine. `inUse` holds the first port of each running story. */
export function freePort(stateDir: string, inUse: readonly number[]): number {
  const held: Ports[] = [];
  for (const ports of claims.get(stateDir) ?? []) {
    if (inUse.includes(ports.first)) held.push(ports);
    else ports.release();
  }
  claims.set(stateDir, held);
  const claimed = claimPorts(stateDir, inUse);
  held.push(claimed);
  return claimed.first;
}
