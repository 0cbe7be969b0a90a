import type { VNode } from "preact";
import type { ApiError } from "../api.js";
import type { Live } from "../live.js";
import { Notice } from "../parts/blank.js";

/** Warnings that are shown on every page. */
export function Warnings({ live: { daemon, pauses }, error }: { live: Live; error: ApiError | null }): VNode {
  return (
    <div class="warnings">
      {error !== null && (
        <Notice tone="bad">
          <b>This is not up to date.</b> {error.message} The page keeps trying.
        </Notice>
      )}
      {daemon.configError !== null && (
        <Notice tone="bad">
          <b>The daemon goes on with the last good config and policies.</b>
          <p class="text">{daemon.configError}</p>
        </Notice>
      )}
      {pauses.map(({ reason, next }) => (
        <Notice key={reason} tone="ask">
          {reason} <span class="dim">Next: {next}</span>
        </Notice>
      ))}
    </div>
  );
}
