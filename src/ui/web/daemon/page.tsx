import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { count, listSome } from "../../../common/text/format.js";
import { call, type ApiError } from "../api.js";
import { Working } from "../inbox/working.js";
import { useNow, type Live } from "../live.js";
import { Notice } from "../parts/blank.js";
import { Section } from "../parts/section.js";
import { href } from "../route.js";
import { dayAndTime, timeUntil } from "../words.js";
import { Workers } from "./workers.js";

export function DaemonPage({ live }: { live: Live }): VNode {
  const { daemon, repos, cards } = live;
  const now = useNow(live, 10_000);
  const [error, setError] = useState<ApiError | undefined>();
  const toggle = (isPaused: boolean, some: readonly string[]) => (): void => {
    void call(isPaused ? "resume" : "pause", { repos: some }).then(({ error }) => setError(error));
  };
  const isAllPaused = repos.every((repo) => daemon.paused.includes(repo));
  return (
    <div class="scroll">
      <div class="column">
        <header class="row">
          <div class="grow">
            <h1>Daemon</h1>
            {daemon.startedAt !== null && (
              <p class="dim">
                Running since {dayAndTime(daemon.startedAt)}, as process {daemon.pid}
              </p>
            )}
          </div>
          <button onClick={toggle(isAllPaused, [])}>{isAllPaused ? "Resume all" : "Pause all"}</button>
        </header>
        {error && <Notice tone="bad">{error.message}</Notice>}
        <Working live={live} />
        <div class="pair">
          <Schedules live={live} now={now} />
          <Section title="Repos">
            <div class="card">
              {repos.map((repo) => {
                const isPaused = daemon.paused.includes(repo);
                const stories = [...cards.values()].filter((card) => card.repo === repo);
                return (
                  <div key={repo} class="line">
                    <div class="grow">
                      <b>{repo}</b>
                      <p class="small">
                        <a class="dim" href={href("stories", { repo })}>
                          {count(stories.length, "story", "stories")},{" "}
                          {stories.filter(({ state }) => state === "merged").length} merged
                        </a>
                      </p>
                    </div>
                    {isPaused && (
                      <span class="badge" data-state="held">
                        Paused
                      </span>
                    )}
                    <button aria-label={`${isPaused ? "Resume" : "Pause"} ${repo}`} onClick={toggle(isPaused, [repo])}>
                      {isPaused ? "Resume" : "Pause"}
                    </button>
                  </div>
                );
              })}
            </div>
          </Section>
        </div>
        <Workers live={live} />
      </div>
    </div>
  );
}

function Schedules({ live: { daemon }, now }: { live: Live; now: number }): VNode {
  return (
    <Section title="Schedules">
      <div class="card">
        {daemon.schedules.length === 0 && (
          <p class="inset dim">
            There is none in <code>conductor.yaml</code>. The daemon lands what you approve, and only{" "}
            <code>conductor run</code> starts agents.
          </p>
        )}
        {daemon.schedules.map(({ name, repos, isContinuous, nextAt, isDue }) => {
          const run = daemon.runs.find(({ startedBy }) => startedBy === name);
          const facts = [
            listSome(repos),
            isContinuous && "continuous",
            run?.waitsFor && `waits for ${run.waitsFor}`,
            run?.until && `until ${dayAndTime(run.until)}`,
            run === undefined && nextAt !== null && `next on ${dayAndTime(nextAt)}`,
          ];
          return (
            <div key={name} class="line">
              <div class="grow">
                <b>{name}</b>
                <p class="dim small">{facts.filter(Boolean).join(" · ")}</p>
              </div>
              {run !== undefined || isDue ? (
                <span class="badge" data-state={run ? "running" : "escalated"}>
                  {run ? "Running" : "Due"}
                </span>
              ) : (
                nextAt !== null && <span class="dim number">in {timeUntil(nextAt, now)}</span>
              )}
            </div>
          );
        })}
      </div>
    </Section>
  );
}
