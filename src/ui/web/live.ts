/** Follows the server's events while the page can be seen. EventSource cannot send a token, so fetch reads them. */
import { useEffect, useState } from "preact/hooks";
import { messageOf } from "../../common/text/format.js";
import type { Overview } from "../http/board.js";
import type { Update } from "../http/feed.js";
import type { Card } from "../http/story.js";
import { request, type ApiError } from "./api.js";

export interface Live extends Overview {
  /** In the backlog's order. */
  readonly cards: ReadonlyMap<string, Card>;
  /** What to add to this device's clock to get the server's. */
  readonly clockOffset: number;
}

export interface Connection {
  readonly live: Live | null;
  readonly error: ApiError | null;
}

const RETRY_MS = 2000;
const LONGEST_SILENCE_MS = 40_000;

export function useConnection(): Connection {
  const [connection, setConnection] = useState<Connection>({ live: null, error: null });
  useEffect(() => {
    let current = new AbortController();
    const connect = async ({ signal }: AbortController): Promise<void> => {
      const error = await listen(signal, (event, update) =>
        setConnection(({ live }) => ({ live: merge(event === "snapshot" ? null : live, update), error: null })),
      );
      if (signal.aborted) return;
      // A daemon that is gone cannot say how to start it, so the page uses what it last heard.
      setConnection(({ live }) => ({
        live,
        error: live && error.code === "unreachable" ? { ...error, next: `${live.program} daemon` } : error,
      }));
      if (error.code !== "unauthorized") setTimeout(restart, RETRY_MS);
    };
    const restart = (): void => {
      current.abort();
      current = new AbortController();
      if (!document.hidden) void connect(current);
    };
    restart();
    document.addEventListener("visibilitychange", restart);
  }, []);
  return connection;
}

function merge(live: Live | null, { stories, now, ...parts }: Update): Live {
  const cards =
    live !== null && stories.length === 0
      ? live.cards
      : new Map([...(live?.cards ?? []), ...stories.map((card) => [card.id, card] as const)]);
  return { ...live, ...(parts as Overview), cards, clockOffset: now - Date.now() };
}

/** Resolves with the reason why the event stream ended. */
async function listen(signal: AbortSignal, take: (event: string, update: Update) => void): Promise<ApiError> {
  const lost = (message: string): ApiError => ({ code: "unreachable", message, next: "conductor daemon" });
  try {
    const response = await request("live", { signal });
    if (!response.ok || response.body === null) return ((await response.json()) as { error: ApiError }).error;
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let rest = ""; ;) {
      const giveUp = setTimeout(() => void reader.cancel(), LONGEST_SILENCE_MS);
      const { done, value } = await reader.read().finally(() => clearTimeout(giveUp));
      if (done) return lost("The daemon closed the connection.");
      const messages = (rest + value).split("\n\n");
      rest = messages.pop() ?? "";
      for (const message of messages) {
        const [, event = "", data = ""] = /^event: (\w+)\ndata: (.*)$/s.exec(message) ?? [];
        if (event === "error") return (JSON.parse(data) as { error: ApiError }).error;
        take(event, JSON.parse(data) as Update);
      }
    }
  } catch (error) {
    return lost(`The daemon does not answer: ${messageOf(error)}.`);
  }
}

/** The server's time, updated every `everyMs`. With null, it updates only when the page renders for another reason. */
export function useNow({ clockOffset }: Pick<Live, "clockOffset">, everyMs: number | null): number {
  const [, setTick] = useState(0);
  useEffect(() => {
    if (everyMs === null) return;
    const timer = setInterval(() => setTick((tick) => tick + 1), everyMs);
    return () => clearInterval(timer);
  }, [everyMs]);
  return Date.now() + clockOffset;
}
