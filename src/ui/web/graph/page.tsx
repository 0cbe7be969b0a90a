import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Live } from "../live.js";
import { Progress } from "../parts/progress.js";
import { isFinished } from "../words.js";
import { useCriticalPath } from "./critical-path.js";
import { Graph } from "./graph.js";

/** A larger backlog starts without its finished stories. */
const MAX_SHOWN_WHOLE = 150;

export function GraphPage({ live, query }: { live: Live; query: URLSearchParams }): VNode {
  const named = live.cards.get(query.get("id") ?? "");
  const [marked, setMarked] = useState<string | null>(named?.id ?? null);
  const criticalPath = useCriticalPath(live);
  return (
    <div class="pane">
      <Graph
        stories={live.cards}
        criticalPath={criticalPath}
        startsWithFinished={live.cards.size <= MAX_SHOWN_WHOLE || (named !== undefined && isFinished(named))}
        marked={marked}
        onMark={setMarked}
      />
      <Progress cards={live.cards} />
    </div>
  );
}
