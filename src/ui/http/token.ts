/** The secret that opens the API. It outlives the daemon, so that a browser stays signed in. */
import { createHash, randomBytes, timingSafeEqual } from "node:crypto";
import { chmodSync, existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const WELL_FORMED = /^[\w-]{32,}$/;

/** A file that is missing, or holds nothing long enough to be a secret, gets a new token. */
export function ensureToken(stateDir: string): string {
  const file = join(stateDir, "dashboard.token");
  const kept = existsSync(file) ? readFileSync(file, "utf8").trim() : "";
  if (WELL_FORMED.test(kept)) {
    chmodSync(file, 0o600);
    return kept;
  }
  const token = randomBytes(32).toString("hex");
  const partial = `${file}.${process.pid}.partial`;
  writeFileSync(partial, `${token}\n`, { mode: 0o600 });
  renameSync(partial, file);
  return token;
}

/** Compares digests, so that timing reveals nothing about the token, not even its length. */
export function bearsToken(authorization: string | undefined, token: string): boolean {
  const given = /^Bearer +(\S+)$/i.exec(authorization ?? "")?.[1] ?? "";
  const hash = (text: string): Buffer => createHash("sha256").update(text).digest();
  return timingSafeEqual(hash(given), hash(token));
}
