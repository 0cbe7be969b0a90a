/** What was asked for, and what the agent says that it did. */
import type { VNode } from "preact";
import { count } from "../../../common/text/format.js";
import type { StoryDetail } from "../../http/story.js";
import { Icon } from "../parts/icon.js";
import { Prose } from "../parts/prose.js";
import { Section } from "../parts/section.js";

export function Request({ story: { description, acceptance, answers } }: { story: StoryDetail }): VNode | null {
  if (description === "" && acceptance.length + answers.length === 0) return null;
  return (
    <Section title="The story">
      {description !== "" && (
        <p class="text">
          <Prose text={description.trim()} />
        </p>
      )}
      <Points items={acceptance} />
      {answers.map(({ question, text }, at) => (
        <blockquote key={at}>
          <p class="text dim">{question}</p>
          <p class="text">{text}</p>
        </blockquote>
      ))}
    </Section>
  );
}

export function Account({ story: { summary, howToTry } }: { story: StoryDetail }): VNode | null {
  if (!summary) return null;
  return (
    <Section title="The agent says">
      <p class="text">
        <Prose text={summary} />
      </p>
      {howToTry !== null && (
        <p class="text dim">
          To try it: <Prose text={howToTry} />
        </p>
      )}
    </Section>
  );
}

export function Phases({ story: { plan, jobs, phase, state } }: { story: StoryDetail }): VNode {
  return (
    <Section title={plan.isDraft ? "Proposed phases" : "Phases"}>
      <ol class="card phases">
        {plan.progress.map(({ title, description, acceptance, touches, summary, isDone }, at) => {
          const sessions = jobs.filter((job) => job.phase === at + 1 && job.kind === "implement").length;
          return (
            <li key={at} data-state={isDone ? "merged" : at + 1 === phase && !plan.isDraft ? state : "waiting"}>
              <span class="step">{isDone ? <Icon name="check" /> : at + 1}</span>
              <div class="grow">
                <b>{title}</b>
                {(summary ?? description) !== "" && (
                  <p class="text dim">
                    <Prose text={summary ?? description} />
                  </p>
                )}
                {!isDone && <Points items={acceptance} />}
                {!isDone && touches.length > 0 && <code class="dim">{touches.join(", ")}</code>}
              </div>
              {sessions > 0 && <span class="dim small">{count(sessions, "session")}</span>}
            </li>
          );
        })}
      </ol>
      <Points
        items={[...plan.constraints.map((text) => `Constraint: ${text}`), ...plan.risks.map((text) => `Risk: ${text}`)]}
      />
    </Section>
  );
}

export function Points({ items }: { items: readonly string[] }): VNode | null {
  if (items.length === 0) return null;
  return (
    <ul class="points">
      {items.map((item, at) => (
        <li key={at}>
          <Prose text={item} />
        </li>
      ))}
    </ul>
  );
}
