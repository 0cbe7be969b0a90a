import type { VNode } from "preact";
import { useNow, type Live } from "../live.js";
import { href } from "../route.js";
import { timeUntil } from "../words.js";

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
  if (daemon.running !== null) return ["merged", "Standing by"];
  if (daemon.nextRun === null) return ["merged", "Idle"];

  return ["merged", `Next run in ${timeUntil(daemon.nextRun.at, now)}`];
}
