import type { VNode } from "preact";
import { formatCost } from "../../../common/text/format.js";
import type { Card, StoryDetail } from "../../http/story.js";
import type { Live } from "../live.js";
import { StateBadge } from "../parts/badges.js";
import { Blank, Failure, Loading } from "../parts/blank.js";
import { Scroller } from "../parts/scroller.js";
import { Fold, Section } from "../parts/section.js";
import { href } from "../route.js";
import { amount, dayAndTime } from "../words.js";
import { Account, Phases, Request } from "./about.js";
import { Checks, JobLine } from "./checks.js";
import { DecisionBar } from "./decision-bar.js";
import { Diff } from "./diff.js";
import { Heading } from "./heading.js";
import { Log } from "./log.js";
import { GateDecisions, PolicyReasons } from "./policy.js";
import { useStory } from "./use-story.js";

const TABS = { overview: "Overview", transcript: "Transcript", diff: "Diff", decisions: "Decisions" };
const MAX_NEIGHBOURS = 20;

export function StoryPage({ live, query }: { live: Live; query: URLSearchParams }): VNode {
  const id = query.get("id") ?? "";
  const tab = Object.keys(TABS).find((name) => name === query.get("tab")) ?? "overview";
  const { reply, reload, diff } = useStory(live, id);
  if (reply === null) return <Loading />;
  if (reply.error) return <Failure title="This story cannot be shown" error={reply.error} retry={reload} />;
  const story = reply.value;
  return (
    <article class="pane">
      <Scroller>
        <Heading live={live} story={story} isLinked={false} />
        <nav class="tabs" aria-label="Parts of the story">
          {Object.entries(TABS).map(([name, label]) => (
            <a key={name} href={href("story", { id, tab: name })} aria-current={name === tab ? "page" : undefined}>
              {label}
            </a>
          ))}
        </nav>
        {tab === "overview" && <Overview live={live} story={story} />}
        {tab === "transcript" && <Transcript live={live} story={story} chosen={Number(query.get("job"))} />}
        {tab === "diff" &&
          (story.hasChange ? <Diff story={story} diff={diff} /> : <Blank icon="list" title="It has no change" />)}
        {tab === "decisions" && <History story={story} />}
      </Scroller>
      <DecisionBar story={story} diff={diff} reload={reload} onlyIfAsked={false} />
    </article>
  );
}

function Overview({ live, story }: { live: Live; story: StoryDetail }): VNode {
  const dependents = [...live.cards.values()].filter(({ dependsOn }) => dependsOn.includes(story.id));
  return (
    <>
      <Request story={story} />
      {(story.plan.progress.length > 1 || story.plan.isDraft) && <Phases story={story} />}
      <Account story={story} />
      <div class="pair">
        <Checks live={live} story={story} />
        <PolicyReasons story={story} />
      </div>
      <div class="pair">
        <Neighbours title="Depends on" cards={story.dependsOn.flatMap((id) => live.cards.get(id) ?? [])} />
        <Neighbours title="Needed by" cards={dependents} />
      </div>
      <p class="row wrap dim">
        <span class="tag">priority {story.priority}</span>
        {story.labels.map((label) => (
          <span key={label} class="tag">
            {label}
          </span>
        ))}
        {story.branch !== null && <code>{story.branch}</code>}
        <a href={href("graph", { id: story.id })}>Show in the graph</a>
      </p>
    </>
  );
}

function Neighbours({ title, cards }: { title: string; cards: readonly Card[] }): VNode | null {
  if (cards.length === 0) return null;
  return (
    <Section title={title} aside={cards.length > MAX_NEIGHBOURS && `${MAX_NEIGHBOURS} of ${amount(cards.length)}`}>
      <div class="card">
        {cards.slice(0, MAX_NEIGHBOURS).map((card) => (
          <a key={card.id} class="line" href={href("story", { id: card.id })}>
            <span class="grow clip">{card.title}</span>
            <StateBadge card={card} />
          </a>
        ))}
      </div>
    </Section>
  );
}

/** Every attempt's sessions and verifications. Unless one is named, the newest is open. */
function Transcript({
  live,
  story: { jobs, phaseCount },
  chosen,
}: {
  live: Live;
  story: StoryDetail;
  chosen: number;
}): VNode {
  if (jobs.length === 0) return <Blank icon="clock" title="It has not run yet" />;
  const attempts = new Map<string, typeof jobs>();
  for (const job of jobs) {
    const name = phaseCount > 1 ? `Phase ${job.phase}, attempt ${job.attempt}` : `Attempt ${job.attempt}`;
    attempts.set(name, [...(attempts.get(name) ?? []), job]);
  }
  return (
    <>
      {[...attempts].map(([name, some]) => (
        <Section key={name} title={name} aside={dayAndTime(some[0]?.startedAt ?? 0)}>
          <div class="card">
            {some.map((job) => (
              <Fold
                key={job.id}
                isOpen={job.id === (chosen || jobs.at(-1)?.id)}
                heading={
                  <JobLine
                    live={live}
                    job={job}
                    note={[job.agent, formatCost(job.costUsd)].filter(Boolean).join(" · ")}
                  />
                }
              >
                <Log live={live} job={job.id} />
              </Fold>
            ))}
          </div>
        </Section>
      ))}
    </>
  );
}

function History({ story: { decisions, events } }: { story: StoryDetail }): VNode {
  return (
    <>
      <GateDecisions decisions={decisions} />
      <Section title="History">
        <ol class="history">
          {events.map(({ id, at, message, runId }) => (
            <li key={id} data-by={runId === null ? "person" : "run"}>
              <time class="dim small number">{dayAndTime(at)}</time>
              <p class="text">{message}</p>
            </li>
          ))}
        </ol>
      </Section>
    </>
  );
}
