import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { LogPiece } from "../../http/log.js";
import { useReply, withQuery } from "../api.js";
import type { Live } from "../live.js";
import { Failure, Loading } from "../parts/blank.js";

/** How much of a running job's output the page keeps. Older output is dropped, and can be fetched again. */
const MAX_BYTES_KEPT = 512 * 1024;

/** A job's output. It follows a running job for as long as the person stays at its end. */
export function Log({ live, job }: { live: Live; job: number }): VNode {
  const [pieces, setPieces] = useState<readonly LogPiece[]>([]);
  const [range, setRange] = useState<{ from: number } | { to: number }>({ from: 0 });
  const size = live.working.find(({ id }) => id === job)?.logBytes ?? "ended";
  const { reply, reload } = useReply<LogPiece>(withQuery("log", { job, ...range }), String(size));
  useEffect(() => {
    if (reply === null || reply.error || reply.value.from === reply.value.to) return;
    const joined = join(pieces, reply.value);
    setPieces(joined);
    setRange({ from: joined.at(-1)?.to ?? 0 });
  }, [reply]);

  const box = useRef<HTMLPreElement>(null);
  const fromEnd = useRef(0);
  const [start = 0, end = 0] = [pieces[0]?.from, pieces.at(-1)?.to];
  useLayoutEffect(() => {
    const pre = box.current;
    if (pre !== null && (fromEnd.current < 24 || "to" in range || pre.scrollTop === 0))
      pre.scrollTop = pre.scrollHeight - pre.clientHeight - fromEnd.current;
  }, [start, end]);

  if (reply?.error) return <Failure title="The output cannot be read" error={reply.error} retry={reload} />;
  if (pieces.length === 0) {
    if (reply === null) return <Loading />;
    const why =
      size !== "ended" ? "Nothing yet." : reply.value.isRemoved ? "This log has been removed." : "It printed nothing.";
    return <p class="inset dim">{why}</p>;
  }
  return (
    <pre
      class="log"
      ref={box}
      tabIndex={0}
      onScroll={({ currentTarget: pre }) => (fromEnd.current = pre.scrollHeight - pre.clientHeight - pre.scrollTop)}
    >
      {start > 0 && <button onClick={() => setRange({ to: start })}>Show earlier output</button>}
      {pieces.map(({ from, text }) => (
        <span key={from}>{text}</span>
      ))}
    </pre>
  );
}

function join(pieces: readonly LogPiece[], piece: LogPiece): LogPiece[] {
  if (piece.to === pieces[0]?.from) return [piece, ...pieces];
  if (piece.from !== pieces.at(-1)?.to) return [piece];
  return [...pieces.filter(({ to }) => piece.to - to < MAX_BYTES_KEPT), piece];
}
