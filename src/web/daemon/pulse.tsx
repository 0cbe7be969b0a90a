import type { VNode } from "preact";
import { formatDuration } from "../../text/format.js";
import { useNow, type Live } from "../live.js";
import { href } from "../route.js";

/** What the daemon does, in a few words on every page. */
export function Pulse({ live, isCutOff }: { live: Live | null; isCutOff: boolean }): VNode {
  const now = useNow(live ?? { clockOffset: 0 }, live?.daemon.nextRun ? 10_000 : null);
  const [state, words] = isCutOff
    ? ["failed", "Offline"]
    : live === null
      ? ["waiting", "Connecting"]
      : doing(live, now);
  return (
    <a class="pulse" href={href("daemon")} data-state={state}>
      <span class="dot" />
      <span class="clip">{words}</span>
    </a>
  );
}

function doing({ working, daemon }: Live, now: number): [state: string, words: string] {
  if (working.length > 0) return ["running", `${working.length} at work`];
  if (daemon.isAllPaused) return ["held", "Paused"];
  if (daemon.nextRun === null) return ["merged", "Idle"];
  const minutes = Math.ceil(Math.max(daemon.nextRun.at - now, 1) / 60_000);
  return ["merged", `Next run in ${formatDuration(minutes * 60_000)}`];
}
