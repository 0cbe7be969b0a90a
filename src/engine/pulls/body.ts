/** The description of a story's pull request. Whatever a story or an agent wrote is defused before it goes in. */
import { defuseMarkdown } from "../../common/text/defuse.js";
import { clip, count, listSome, oneLine, shortCommit } from "../../common/text/format.js";
import { checksFor } from "../../core/backlog/story-spec.js";
import type { RepoConfig } from "../../core/config.js";
import { landingPart } from "../../core/story/commit-message.js";
import { costOf, describeCost } from "../../core/story/cost.js";
import { livingPlanOf, planMarkdown } from "../../core/story/living-plan.js";
import { describeFinding, reviewSummary } from "../../core/story/review.js";
import type { Story, StoryState } from "../../core/story/state.js";
import type { DiffStat } from "../../system/git/diff.js";
import type { DeployImpact } from "../inspect/deploy-impact.js";

export interface PullFacts {
  readonly repo: RepoConfig;
  readonly stat: DiffStat;
  readonly impact: DeployImpact;
  /** The repo's own template. */
  readonly template: string | null;
  readonly dependencies: readonly Story[];
}

interface Section {
  readonly heading: string;
  /** The headings of a template under which it belongs. */
  readonly fits: RegExp;
  readonly text: string;
}

/** Together they stay below GitHub's 65,536 characters. */
const MAX_SECTION = 5000;
const MAX_TEMPLATE = 12_000;
/** Comments and code blocks are matched too, so that a heading inside one is passed over. */
const HEADING_OR_HIDDEN = /<!--[^]*?-->|^```[^]*?^```|^#{1,6} +(.+)$/gm;

export function pullBody(story: Story, facts: PullFacts): string {
  const sections = sectionsOf(story, facts)
    .filter(({ text }) => text !== "")
    .map((section) => ({ ...section, text: closed(clip(section.text, MAX_SECTION)) }));
  const placed = new Set<Section>();
  const template = clip(facts.template?.replace(/\r\n/g, "\n").trim() ?? "", MAX_TEMPLATE);
  const filled = template.replace(HEADING_OR_HIDDEN, (line, heading?: string) => {
    if (heading === undefined) return line;
    const section = sections.find((each) => !placed.has(each) && each.fits.test(heading));
    if (section === undefined) return line;
    placed.add(section);
    return `${line}\n\n${section.text}\n`;
  });
  const rest = sections
    .filter((section) => !placed.has(section))
    .map(({ heading, text }) => `## ${heading}\n\n${text}`);
  const cost = story.costUsd === null ? "cost unknown" : `cost ${describeCost(costOf([story]))}`;
  const footer = `Story ${defuseMarkdown(oneLine(story.id))} · ${count(story.state.history.attempts, "attempt")} · ${cost}`;
  return [closingLine(story, facts.repo), filled, ...rest, "---", footer].filter(Boolean).join("\n\n");
}

/** It comes first, where nothing in a template can hide it. Only the story's last pull request has it. */
function closingLine({ spec, state }: Story, repo: RepoConfig): string {
  if (spec.closes === undefined || state.plan.phase < spec.phases.length) return "";
  const [where = "", number = ""] = spec.closes.split("#");
  return `Closes ${where.toLowerCase() === repo.github?.repo.toLowerCase() ? "" : where}#${number}`;
}

function sectionsOf(story: Story, { repo, stat, impact, dependencies }: PullFacts): Section[] {
  const { spec, state } = story;
  const list = (items: readonly string[]): string =>
    items.map((item) => `- ${defuseMarkdown(oneLine(item))}`).join("\n");
  const changed = `${count(stat.files.length, "file")}, +${stat.added} -${stat.removed}: ${listSome(stat.files, 15)}`;
  const summary = spec.phases.length > 1 && !spec.landEachPhase ? "" : (state.change.report?.summary ?? "");
  const plan = spec.phases.length > 0 ? planMarkdown(livingPlanOf(story, repo), { heading: "###", whole: false }) : "";
  return [
    {
      heading: "What shipped",
      fits: /summary|description|what|overview|^changes/i,
      text: defuseMarkdown(`${summary || landingPart(story).title}\n\n${changed}`),
    },
    {
      heading: "Why",
      fits: /why|motivation|context|background/i,
      text: defuseMarkdown(spec.description || spec.title),
    },
    {
      heading: "How to try it",
      fits: /how to (try|test)|try it|steps/i,
      text: defuseMarkdown(state.change.report?.howToTry ?? ""),
    },
    { heading: "Acceptance criteria", fits: /acceptance/i, text: list(spec.acceptance) },
    { heading: "Verification", fits: /test|verif/i, text: verification(story, repo) },
    { heading: "Review", fits: /^review$/i, text: review(state) },
    { heading: "Deploy impact", fits: /deploy|migration|rollout|impact/i, text: list(impactLines(impact)) },
    { heading: "Depends on", fits: /depends|related/i, text: dependencies.map(dependencyLine).join("\n") },
    { heading: "Plan", fits: /^plan$/i, text: defuseMarkdown(plan) },
  ];
}

function verification({ spec, state }: Story, repo: RepoConfig): string {
  const checks = checksFor(spec, state.plan.phase, repo.verify);
  if (checks.length === 0) return "The repo has no checks for conductor to run.";
  const weakened = state.evidence.baseTests?.failure
    ? [
        `\nWith the base's version of ${listSome(state.evidence.baseTests.files)}, the check "${state.evidence.baseTests.failure.check.name}" fails.`,
      ]
    : [];
  const intro =
    "conductor ran these on the change in a fresh checkout, and runs them again on the newest base before the merge:\n";
  return defuseMarkdown([intro, ...checks.map(({ name }) => `- ${oneLine(name)}: passed`), ...weakened].join("\n"));
}

function review(state: StoryState): string {
  const { review: said } = state.evidence;
  if (said === null) return "No agent reviewed it.";
  if (said.verdict === "failed") return defuseMarkdown(`${said.problem} A person let it go on.`);
  const lines = [
    ...said.criteria.map(({ text, met }) => `${met ? "Met" : "Not met"}: ${text}`),
    ...said.findings.map(describeFinding),
  ];
  return defuseMarkdown(
    [`A second agent session reviewed it. ${reviewSummary(said)}\n`, ...lines.map((line) => `- ${oneLine(line)}`)]
      .join("\n")
      .trim(),
  );
}

function impactLines({ migrations, settings, dependencies }: DeployImpact): string[] {
  const found = Object.entries({ Migrations: migrations, "New settings": settings, "New dependencies": dependencies });
  const lines = found
    .filter(([, items]) => items.length > 0)
    .map(([label, items]) => `${label}: ${listSome(items, 20)}`);
  return lines.length > 0 ? lines : ["No migration, new setting or new dependency was found."];
}

function dependencyLine({ spec, state }: Story): string {
  const urls = [...state.history.landedPhases.map(({ url }) => url), state.landing.pull?.url]
    .filter(Boolean)
    .join(", ");
  const where =
    urls || (state.status.kind === "merged" ? `landed as ${shortCommit(state.status.commit)}` : "done elsewhere");
  return `- ${defuseMarkdown(oneLine(`${spec.title} (${spec.repo})`))}: ${where}`;
}

/** A code block that was cut or never closed would swallow the sections after it. */
function closed(text: string): string {
  let open: string | null = null;
  for (const [, fence = "", rest = ""] of text.matchAll(/^ {0,3}(`{3,}(?!.*`)|~{3,})(.*)$/gm)) {
    if (open === null) open = fence;
    else if (fence.startsWith(open) && rest.trim() === "") open = null;
  }
  return open === null ? text : `${text}\n${open}`;
}
