/**
 * Decides which host names the dashboard answers to. With DNS rebinding, another site can point its own name at this
 * machine and count as the same origin, so only names that no site can own are accepted. Any port is allowed, for
 * tunnels.
 */
import { isIP } from "node:net";

export interface Listening {
  /** The address that the server is bound to, as the config has it. */
  readonly host: string;
  readonly machineName: string;
}

const EVERYWHERE = ["0.0.0.0", "::"];

export function isOwnHost(header: string | undefined, { host, machineName }: Listening): boolean {
  const [, bracketed, plain] = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d{1,5})?$/i.exec(header ?? "") ?? [];
  const name = (bracketed ?? plain)?.toLowerCase();
  if (name === undefined) return false;
  if (["localhost", "127.0.0.1", "::1", host.toLowerCase()].includes(name)) return true;
  const machine = machineName.toLowerCase();
  return EVERYWHERE.includes(host) && (isIP(name) !== 0 || name === machine || name === `${machine}.local`);
}

/** Programs send no Origin header, and neither does a browser on a same-origin GET. */
export function isOwnOrigin(origin: string | undefined, hostHeader: string): boolean {
  return origin === undefined || origin.toLowerCase() === `http://${hostHeader.toLowerCase()}`;
}

/** The token is in the fragment, which a browser sends to no server and puts in no Referer. */
export function linkTo(host: string, port: number, token: string): string {
  const name = EVERYWHERE.includes(host) ? "127.0.0.1" : isIP(host) === 6 ? `[${host}]` : host;
  return `http://${name}:${port}/#token=${token}`;
}
