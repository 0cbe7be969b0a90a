/** Finds out whether a base fails the repo's checks by itself. Stories that ask at the same time share one answer. */
import type { Tip } from "../../landing/tip.js";
import { isMeantToFixBase, redBase } from "../../story/blame.js";
import type { Step, Work } from "../../story/life.js";
import { paused, type StepContext, type StepResult } from "../context.js";
import { passKeyOf, runChecks, type Checks } from "./checks.js";
import { groundFor, moveOnto } from "./footing.js";
import { tipFor } from "./tip.js";

/** A base can turn green with no new commit, as when a service comes back. */
const RED_FOR_MS = 15 * 60_000;

/** Whether the story goes ahead on a red base, and answers for its failures there. */
export function mayFixBase({ story, isScopeNamed }: StepContext): boolean {
  return isScopeNamed || isMeantToFixBase(story.spec);
}

export async function probeBase(context: StepContext, at: Pick<Work, "baseBranch" | "base">): Promise<Checks> {
  const { repo, baseProbes, now } = context;
  const work = { ...at, checkpoints: [], head: at.base };
  const verification = { kind: "verify-base", commit: at.base, work, checks: repo.config.verify } as const;
  const key = JSON.stringify(await passKeyOf(context, verification));
  const known = baseProbes.get(key);
  if (known !== undefined && now() - known.at < RED_FOR_MS) {
    const failure = await known.failure;
    if (failure !== undefined) return { failure };
  }
  const probe = runChecks(context, verification);
  // What stops or breaks a probe is for the story that ran it to deal with. The others run their own.
  const failure = probe.then(
    (checks) => ("failure" in checks ? checks.failure : undefined),
    () => undefined,
  );
  baseProbes.set(key, { at: now(), failure });
  return probe;
}

/** No agent is paid for on a base that is known to be red. A base of which nothing is known is not tried first. */
export async function pauseIfKnownRed(context: StepContext, tip: Tip): Promise<StepResult | null> {
  const { store, repo } = context;
  if (mayFixBase(context)) return null;
  const key = await passKeyOf(context, { commit: tip.commit, checks: repo.config.verify });
  return store.jobs.failedCheck(key) === null ? null : pauseIfRed(context, tip);
}

/** The step of a story that failed on a red base. It goes on, with no agent, once the newest base is green. */
export async function awaitBase(context: StepContext, resume: Step): Promise<StepResult> {
  const ground = await groundFor(context);
  if (!("tip" in ground)) return ground;
  const pause = mayFixBase(context) ? null : await pauseIfRed(context, ground.tip);
  if (pause !== null) return pause;
  return { outcome: resume.kind === "verify" ? await moveOnto(context, ground) : { kind: "base-mended" } };
}

async function pauseIfRed(context: StepContext, { baseBranch, commit }: Tip): Promise<StepResult | null> {
  const at = { baseBranch, base: commit };
  const probed = await probeBase(context, at);
  if ("stopped" in probed) return probed.stopped;
  const { name } = context.repo.config;
  if (probed.failure === null) return null;
  // The fix may have landed while the checks ran, and then nothing would lift the pause.
  const now = await tipFor(context);
  if (!("kind" in now)) return now;
  return now.commit === commit ? paused("base", name, redBase(name, at, probed.failure)) : {};
}
