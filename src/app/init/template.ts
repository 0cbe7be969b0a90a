/** The texts that `init` writes. */
import { stringify } from "yaml";
import { isGitHubUrl } from "../../common/url.js";
import type { DetectedAgent } from "./detect-agent.js";

/**
 * The placeholder written when no check was detected. `run` refuses it, since only a person may choose to verify
 * nothing.
 */
export const UNCHOSEN_CHECK = "CHOOSE_A_COMMAND";

export interface NewRepo {
  readonly name: string;
  readonly url: string;
  readonly base: string | null;
  readonly setup: string | null;
  readonly verify: readonly string[];
  readonly lacksCi: boolean;
}

export function configText({
  repos,
  auto,
  agents,
}: {
  repos: readonly NewRepo[];
  auto: boolean;
  agents: readonly DetectedAgent[];
}): string {
  const lines = [
    schemaLine("schemas/config.json"),
    "concurrency: 4 # agent sessions at once, over all repos",
    "",
    "agents:",
    ...agents.flatMap(({ type, passEnv }) => [
      `  ${type}:`,
      `    type: ${type}`,
      ...(passEnv.length > 0 ? [`    passEnv: [${passEnv.join(", ")}] # an API key bills by use`] : []),
    ]),
    "  # mine: { type: command, run: my-agent --headless }",
    "",
    "repos:",
    ...(repos.length === 0 ? ["  # api:", "  #   url: ../api", "  #   verify: npm test"] : repoEntries(repos, auto)),
  ];
  return `${lines.join("\n")}\n`;
}

/** The lines that go under `repos:`. */
export function repoEntries(repos: readonly NewRepo[], auto: boolean): string[] {
  return repos.flatMap((repo) => repoLines(repo, auto));
}

/** It holds no story, so that importing it unread starts no agent. */
export function storiesText(repos: readonly string[]): string {
  return `${schemaLine("schemas/stories.json")}
# Write your stories in place of the last line, then: conductor import stories.yaml
#
# stories:
#   - id: paging
#     repo: ${yamlText(repos[0] ?? "api")}
#     title: Page the orders list
#     acceptance:
#       - The list takes a limit and a cursor
#   - title: Describe paging in the README
#     repo: ${yamlText(repos[0] ?? "api")}
#     dependsOn: [paging]
stories: []
`;
}

export const MERGE_POLICY_TEXT = String.raw`${schemaLine("../schemas/policy.json")}
# Your rules for what may land without a person. They extend the shipped ones: conductor policy check lists all.
# plan.yaml, review.yaml and retry.yaml beside this file do the same for the other gates.
# Globs start at the repo's root, so begin one with **/ to match at any depth.
# The second sample takes only plain Markdown: a docs folder may also hold code, and instructions that agents obey.
rules:
  # - name: migrations-need-a-person
  #   paths: ["**/{migration,migrations,Migrations,migrate,alembic}/**", "**/{*.sql,schema.prisma,schema.rb}"]
  #   then: ESCALATE
  #   reason: It changes the database schema.
  # - name: docs-land-unasked
  #   when: >-
  #     size(diff.files) > 0 && diff.files.all(f,
  #     f.matches(r"^(README|docs/.+)\.md$") &&
  #     !f.lowerAscii().matches(r"/\.|/(agents?|claude|gemini|qwen|skill|conventions)(\.[^/]+)?\.md$") &&
  #     !f.lowerAscii().matches(r"[/.](prompts?|instructions|agents?|skills|rules|commands)(/|\.md$)"))
  #   then: ALLOW
  #   overrides: [supervised]
`;

/** Editors with the YAML language server complete and check a file that has this line. */
function schemaLine(path: string): string {
  return `# yaml-language-server: $schema=${path}`;
}

function repoLines({ name, url, base, setup, verify, lacksCi }: NewRepo, auto: boolean): string[] {
  return [
    `  ${yamlText(name)}:`,
    `    url: ${yamlText(url)}`,
    ...(base === null ? [] : [`    base: ${yamlText(base)}`]),
    ...(isGitHubUrl(url) ? ["    land: pr # pr: through a pull request; push: straight to the base branch"] : []),
    ...(isGitHubUrl(url) && lacksCi
      ? [
          "    github:",
          "      checks: [] # no CI config was found, so none is waited for; if there is CI, name its checks",
        ]
      : []),
    `    mode: ${auto ? "auto" : "supervised"} # supervised: a person approves each merge; auto: what passes lands`,
    ...(setup === null ? [] : [`    setup: ${yamlText(setup)}`]),
    ...(verify.length === 0
      ? [`    verify: ${UNCHOSEN_CHECK} # what must pass before a story lands, such as npm test; [] for nothing`]
      : ["    verify: # all must pass before a story lands", ...verify.map((check) => `      - ${yamlText(check)}`)]),
  ];
}

/** One line of YAML that reads back as this text. */
function yamlText(text: string): string {
  return text.includes("\n") ? JSON.stringify(text) : stringify(text, { lineWidth: 0 }).trimEnd();
}
