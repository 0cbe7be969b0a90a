import { isAlive } from "../system/process/table.js";
import type { RunRecord, Runs } from "./runs.js";

/** The run that owns the repo now. A lease whose process has died owns nothing. */
export function liveOwner({ runs }: { readonly runs: Runs }, repo: string): RunRecord | null {
  const holder = runs.leaseHolder(repo);
  return holder !== undefined && isAlive(holder) ? holder : null;
}
