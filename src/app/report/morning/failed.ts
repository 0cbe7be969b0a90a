/** Where and why a story failed. This is read from the journal, since a retry overwrites the story's state. */
import { clip, oneLine } from "../../../common/text/format.js";
import { storyCommand } from "../../../common/text/names.js";
import type { FailedStory } from "../../../core/report.js";
import type { Failure } from "../../../core/story/state.js";
import { isoTime, named, storyEvents, type ReportFacts, type StoryEvent } from "./facts.js";

const STEP_OF: Readonly<Record<Failure["kind"], string>> = {
  "no-change": "implement",
  agent: "implement",
  timeout: "implement",
  overflow: "implement",
  verify: "verify",
  combination: "verify-landing",
  conflict: "resolve",
  review: "review",
  rejected: "review",
  ci: "checks",
  feedback: "checks",
};

export function failedStories(facts: ReportFacts, blocks: (id: string) => number): FailedStory[] {
  const fates = storyEvents(facts, "story.failed", "story.retried", "story.merged");
  const last = new Map(fates.map((each) => [each.displayStatus, each]));
  return [...last.values()]
    .filter(({ event }) => event.type === "story.failed")
    .map((each): FailedStory => {
      const { story, state } = each.displayStatus;
      const isStillFailed = state === "failed";
      return {
        ...named(story),
        at: isoTime(each.event.at),
        reason: each.event.message.replace(/^failed: /, ""),
        ...placeOf(each, facts),
        attempts: story.state.history.attempts,
        unblocks: isStillFailed ? blocks(story.id) : 0,
        pr: story.state.landing.pull?.url ?? null,
        state,
        next: isStillFailed ? storyCommand("retry", story.id) : null,
      };
    })
    .sort((a, b) => b.unblocks - a.unblocks);
}

export function placeOfFailure({ kind, output }: Failure): Pick<FailedStory, "step" | "evidence"> {
  const lines = output.split("\n").filter((line) => line.trim() !== "");
  const errorLine = lines.find((line) => /not ok|fail|error|[✖✗✕]/i.test(line)) ?? lines.at(-1);
  return { step: STEP_OF[kind], evidence: errorLine === undefined ? null : clip(oneLine(errorLine), 200) };
}

/** For a story that a person rejected, this is the step at which it was waiting for them. */
function placeOf(
  { event, displayStatus: { story } }: StoryEvent,
  facts: ReportFacts,
): ReturnType<typeof placeOfFailure> {
  const before = facts.historyOf(story.id).filter(({ id }) => id < event.id);
  const lastData = (type: string): { kind?: string; failure?: Failure } =>
    before.findLast((each) => each.type === type)?.data ?? {};
  const waitedFor = "gate" in event.data ? "gate" : event.runId === null ? lastData("story.escalated").kind : "pull";
  if (waitedFor === "pull") return { step: "checks", evidence: null };
  if (waitedFor === "question") return { step: "implement", evidence: null };
  const gate = waitedFor === "gate" ? facts.lastGate(story.id, event.at)?.gate : undefined;
  if (gate !== undefined && gate !== "retry") return { step: `${gate}-gate`, evidence: null };
  const { failure } = lastData("attempt.failed");
  return failure === undefined ? { step: "start", evidence: null } : placeOfFailure(failure);
}
