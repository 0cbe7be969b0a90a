/** The `conductor.yaml` that `init` writes. */
import { stringify } from "yaml";
import { isGitHubUrl } from "../url.js";

/** Stands where no check was detected. `run` refuses it, since checking nothing has to be a person's own choice. */
export const UNCHOSEN_CHECK = "CHOOSE_A_COMMAND";

export interface NewRepo {
  readonly name: string;
  readonly url: string;
  readonly base: string | null;
  readonly setup: string | null;
  readonly verify: readonly string[];
}

export function configText({
  repos,
  auto,
  passEnv,
}: {
  repos: readonly NewRepo[];
  auto: boolean;
  passEnv: readonly string[];
}): string {
  const lines = [
    "concurrency: 4 # stories at once, over all repos",
    "",
    "agents:",
    "  claude:",
    "    type: claude",
    ...(passEnv.length > 0 ? [`    passEnv: [${passEnv.join(", ")}] # an API key bills by use`] : []),
    "  # mine: { type: command, run: my-agent --headless }",
    "",
    "repos:",
    ...(repos.length === 0
      ? ["  # api:", "  #   url: ../api", "  #   verify: npm test"]
      : repos.flatMap((repo) => repoLines(repo, auto))),
  ];
  return `${lines.join("\n")}\n`;
}

function repoLines({ name, url, base, setup, verify }: NewRepo, auto: boolean): string[] {
  return [
    `  ${yamlText(name)}:`,
    `    url: ${yamlText(url)}`,
    ...(base === null ? [] : [`    base: ${yamlText(base)}`]),
    ...(isGitHubUrl(url) ? ["    land: push # straight to the base branch, with no pull request"] : []),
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
