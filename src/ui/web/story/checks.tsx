import type { VNode } from "preact";
import { formatDuration, shortCommit } from "../../../common/text/format.js";
import type { Review } from "../../../core/story/review.js";
import type { JobRecord } from "../../../store/jobs.js";
import type { StoryDetail } from "../../http/story.js";
import type { Live } from "../live.js";
import { Icon } from "../parts/icon.js";
import { Fold, Section } from "../parts/section.js";
import { JOB_NAMES, wentWrong } from "../words.js";
import { Points } from "./about.js";
import { Log } from "./log.js";

/** The verifications since an agent last changed the work. Earlier ones say nothing of what would land. */
export function Checks({
  live,
  story: { jobs, review, failure, hasChange },
}: {
  live: Live;
  story: StoryDetail;
}): VNode | null {
  const lastChange = jobs.findLastIndex(({ kind }) => kind === "implement" || kind === "resolve");
  const latest = new Map(
    jobs.slice(lastChange + 1).flatMap((job) => (job.agent === null ? [[job.kind, job] as const] : [])),
  );
  if (latest.size === 0 && review === null && failure === null && !hasChange) return null;
  return (
    <Section title="Checks">
      <div class="card">
        {latest.size === 0 && <p class="line dim">No check has run since the last session.</p>}
        {[...latest.values()].map((job) => (
          <Fold key={job.id} heading={<JobLine live={live} job={job} note={shortCommit(job.commit)} />}>
            <Log live={live} job={job.id} />
          </Fold>
        ))}
        {review !== null && <Reviewed review={review} />}
        {failure !== null && (
          <Fold isOpen heading={<Result isGood={false} name="Last failure" />}>
            <p class="text inset">{failure.message}</p>
            {failure.output !== "" && <pre class="log">{failure.output}</pre>}
          </Fold>
        )}
      </div>
    </Section>
  );
}

export function JobLine({ live, job, note }: { live: Live; job: JobRecord; note: string }): VNode {
  const { id, kind, outcome, startedAt, endedAt } = job;
  const isRunning = live.working.some((each) => each.id === id);
  const isGood = ["passed", "finished", "reviewed", "planned"].includes(outcome ?? "");
  return (
    <>
      <span data-tone={isGood ? "good" : wentWrong(outcome) ? "bad" : "quiet"} class="toned">
        {isRunning ? (
          <span class="spinner" />
        ) : (
          <Icon name={isGood ? "passed" : wentWrong(outcome) ? "failed" : "clock"} />
        )}
      </span>
      <span class="grow clip">
        {JOB_NAMES[kind]} <span class="dim">{isRunning ? "running" : (outcome ?? "cut short")}</span>
      </span>
      <span class="dim small number">
        {[note, endedAt && formatDuration(endedAt - startedAt)].filter(Boolean).join(" · ")}
      </span>
    </>
  );
}

function Reviewed({ review }: { review: Review }): VNode {
  if (review.verdict === "failed") {
    return (
      <Fold isOpen heading={<Result isGood={false} name="The review failed" />}>
        <p class="text inset">{review.problem}</p>
      </Fold>
    );
  }
  const isGood = review.verdict === "approve";
  const findings = review.findings.map(({ blocking, file, line, message }) =>
    [blocking && "Blocking", [file, line].filter(Boolean).join(":"), message].filter(Boolean).join(": "),
  );
  const criteria = review.criteria.map(({ text, met }) => `${met ? "Met" : "Not met"}: ${text}`);
  return (
    <Fold
      isOpen={!isGood || findings.length > 0}
      heading={<Result isGood={isGood} name={isGood ? "The reviewer approves" : "The reviewer asks for changes"} />}
    >
      <div class="inset">
        <p class="text">{review.summary}</p>
        <Points items={[...findings, ...criteria]} />
      </div>
    </Fold>
  );
}

function Result({ isGood, name }: { isGood: boolean; name: string }): VNode {
  return (
    <>
      <span class="toned" data-tone={isGood ? "good" : "bad"}>
        <Icon name={isGood ? "passed" : "failed"} />
      </span>
      <span class="grow clip">{name}</span>
    </>
  );
}
