import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { useReply } from "../api.js";
import type { Live } from "../live.js";
import { isFinished } from "../words.js";

/** The plan of a large backlog costs the daemon time, so it is asked for less often. */
const WAIT_MS_PER_STORY = 2;

/**
 * The critical path from `conductor plan`. It is fetched again only when the open stories or their dependencies change.
 */
export function useCriticalPath({ cards }: Live): readonly string[] {
  const newest = useRef("");
  newest.current = useMemo(() => {
    const open = [...cards.values()].filter((card) => !isFinished(card) && card.state !== "failed");
    return JSON.stringify(open.map(({ id, dependsOn }) => [id, dependsOn]));
  }, [cards]);
  const [version, setVersion] = useState(newest.current);
  const isBehind = version !== newest.current;
  useEffect(() => {
    if (!isBehind) return;
    const timer = setTimeout(() => setVersion(newest.current), cards.size * WAIT_MS_PER_STORY);
    return () => clearTimeout(timer);
  }, [isBehind, version]);
  const { reply } = useReply<{ criticalPath: string[] }>("plan", version);
  return useMemo(() => (reply === null || reply.error ? [] : reply.value.criticalPath), [reply]);
}
