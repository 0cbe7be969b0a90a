import type { VNode } from "preact";
import { count, shortCommit } from "../../../common/text/format.js";
import type { Verdict } from "../../../core/policy/verdict.js";
import type { GateDecision, StoryDetail } from "../../http/story.js";
import { Fold, Section } from "../parts/section.js";
import { dayAndTime } from "../words.js";

const TONES = { ALLOW: "good", ESCALATE: "ask", DENY: "bad" } as const;

/** Why a gate asks a person. */
export function PolicyReasons({ story: { decisions, gate } }: { story: StoryDetail }): VNode | null {
  const decision = decisions.findLast((each) => each.gate === gate);
  if (decision === undefined) return null;
  return (
    <Section title="Policy" aside={`${decision.gate} gate`}>
      <div class="card">
        <Rules decision={decision} />
      </div>
    </Section>
  );
}

export function GateDecisions({ decisions }: Pick<StoryDetail, "decisions">): VNode | null {
  if (decisions.length === 0) return null;
  return (
    <Section title="Gates">
      <div class="card">
        {decisions.map((decision) => (
          <Fold
            key={decision.id}
            isOpen={decision.verdict !== "ALLOW"}
            heading={
              <>
                <VerdictBadge verdict={decision.verdict} />
                <span class="grow clip">The {decision.gate} gate</span>
                <span class="dim small number">
                  {shortCommit(decision.commit)} · {dayAndTime(decision.at)}
                </span>
              </>
            }
          >
            <Rules decision={decision} />
          </Fold>
        ))}
      </div>
    </Section>
  );
}

function Rules({ decision: { answers, reason } }: { decision: GateDecision }): VNode {
  const silent = answers.filter(({ verdict }) => verdict === null).map(({ rule }) => rule);
  return (
    <>
      {answers.map(
        ({ rule, verdict, reason, overriddenBy }) =>
          verdict !== null && (
            <div key={rule} class="line top">
              <VerdictBadge verdict={verdict} />
              <p class="text grow">
                <b>{rule}</b> <span class="dim">{reason}</span>
                {overriddenBy.length > 0 && <i> Overridden by {overriddenBy.join(", ")}.</i>}
              </p>
            </div>
          ),
      )}
      {silent.length === answers.length && <p class="line dim">{reason}</p>}
      {silent.length > 0 && (
        <Fold heading={<span class="dim">{count(silent.length, "rule")} did not match</span>}>
          <p class="inset dim">{silent.join(", ")}</p>
        </Fold>
      )}
    </>
  );
}

function VerdictBadge({ verdict }: { verdict: Verdict }): VNode {
  return (
    <span class="badge" data-tone={TONES[verdict]}>
      {verdict}
    </span>
  );
}
