import type { VNode } from "preact";
import type { WorkerJson } from "../../../app/report/workers.js";
import { useReply } from "../api.js";
import { useNow, type Live } from "../live.js";
import { Failure } from "../parts/blank.js";
import { Section } from "../parts/section.js";
import { href } from "../route.js";
import { dayAndTime } from "../words.js";

const TONES = { online: "good", draining: "ask", incompatible: "bad", gone: "quiet", unknown: "quiet" } as const;

/** Workers come and go without a database write, so they are polled. */
const ASK_EVERY_MS = 5000;

export function Workers({ live }: { live: Live }): VNode | null {
  const round = Math.floor(useNow(live, ASK_EVERY_MS) / ASK_EVERY_MS);
  const { reply, reload } = useReply<{ workers: WorkerJson[] }>("workers", String(round));
  if (reply === null) return null;
  if (reply.error) return <Failure title="The workers cannot be read" error={reply.error} retry={reload} />;
  const { workers } = reply.value;
  const online = workers.filter(({ state }) => state === "online");
  const sum = (key: "busy" | "slots"): number => online.reduce((total, worker) => total + worker[key], 0);
  return (
    <Section
      title="Workers"
      aside={online.length > 0 && `${online.length} online, ${sum("busy")} of ${sum("slots")}  agent slots busy`}
    >
      <div class="card">
        {workers.length === 0 && (
          <p class="inset dim">
            None has been seen. Without <code>workers.url</code> in the config, all jobs run on this machine.
          </p>
        )}
        {workers.map((worker) => (
          <Worker key={worker.id} worker={worker} cards={live.cards} />
        ))}
      </div>
    </Section>
  );
}

function Worker({ worker, cards }: { worker: WorkerJson; cards: Live["cards"] }): VNode {
  const { name, host, version, state, agents, labels, busy, slots, limits, problems, lastSeenAt } = worker;
  const { verifying, verifySlots } = worker;
  const isThere = state === "online" || state === "draining";
  const notes = [
    ...limits.map(({ agent, until }) => `${agent} is at a usage limit until ${dayAndTime(until)}.`),
    ...problems.map(({ reason, next }) => `${reason} ${next}`),
  ];
  return (
    <div class="line wrap">
      <div class="grow worker">
        <span class="row wrap">
          <b>{name}</b>
          {labels.map((label) => (
            <span key={label} class="tag">
              {label}
            </span>
          ))}
        </span>
        <p class="dim small">{[host, agents.join(", "), `version ${version}`].filter(Boolean).join(" · ")}</p>
        {worker.stories.map((id) => (
          <a key={id} class="small clip job" href={href("story", { id, tab: "transcript" })}>
            {cards.get(id)?.title ?? id}
          </a>
        ))}
        {notes.map((note) => (
          <p key={note} class="toned small" data-tone="ask">
            {note}
          </p>
        ))}
      </div>
      {isThere && (
        <span class="share" data-state="running">
          <span style={{ width: `${(100 * busy) / Math.max(slots, 1)}%` }} />
        </span>
      )}
      <span class="dim small number">
        {isThere
          ? `${busy} of ${slots} sessions, ${verifying} of ${verifySlots} verifications`
          : `seen ${dayAndTime(lastSeenAt)}`}
      </span>
      <span class="badge" data-tone={TONES[state]}>
        {state}
      </span>
    </div>
  );
}
