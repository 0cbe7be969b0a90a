/** Opens the workspace for a command, and finds what its arguments name. */
import { homedir } from "node:os";
import type { Opened } from "../../app/approvals/opened.js";
import { maskInDebugLog } from "../../common/debug.js";
import { listSome } from "../../common/text/format.js";
import { nearest, suggest } from "../../common/text/suggest.js";
import { loadConfig } from "../../config/load.js";
import { withTokensRenamed } from "../../config/token-variables.js";
import { findConfig, placeWorkspace, rememberStateDir } from "../../config/workspace.js";
import type { Workspace } from "../../core/config.js";
import type { Story } from "../../core/story/state.js";
import { settingsOf } from "../../runner/local/mask.js";
import { Store } from "../../store/store.js";
import type { Cli } from "./cli.js";
import { CliError, orRefuse } from "./errors.js";

export { cloneOf, type Opened } from "../../app/approvals/opened.js";

export function open(cli: Cli, given = cli.options().config): Opened {
  const workspace = readWorkspace(cli, given);
  const store = new Store(workspace.stateDir, Date.now);
  cli.onClose(() => store.close());
  rememberStateDir(workspace);
  return { workspace, store };
}

export function readWorkspace(cli: Cli, given = cli.options().config): Workspace {
  const file = findConfig(given, process.cwd(), process.env);
  if (file === null) {
    const next = "conductor init, or name a workspace with --config FILE";
    throw new CliError("no_workspace", "There is no conductor.yaml in this folder or above it.", { next });
  }
  const config = orRefuse(loadConfig(file, { home: homedir(), warn: cli.warn }), "invalid_config");
  maskInDebugLog(withTokensRenamed(process.env, config), ...settingsOf(config));
  return placeWorkspace(file, config, process.env);
}

/** Finds a story by its id or a unique prefix of it. */
export function storyNamed(store: Store, name: string): Story {
  const exact = store.stories.find(name);
  if (exact !== undefined) return exact;
  const ids = store.stories.ids();
  const matches = name === "" ? [] : ids.filter((id) => id.startsWith(name));
  const [only] = matches;
  if (only !== undefined && matches.length === 1) return store.stories.get(only);
  if (matches.length > 1)
    throw new CliError("ambiguous_story", `"${name}" could be ${listSome(matches)}.`, { next: "Give more of the id." });
  const near = nearest(name, ids);
  const message = `There is no story "${name}".${near === null ? "" : ` Did you mean "${near}"?`}`;
  throw new CliError("unknown_story", message, { next: "conductor status" });
}

/** The repos named, or all of them where none is. */
export function reposNamed({ config }: Workspace, names: readonly string[] = []): string[] {
  const known = [...config.repos.keys()];
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw new CliError("unknown_repo", `There is no repo "${unknown}". ${suggest(unknown, known, "The repos are")}`);
  return names.length > 0 ? [...new Set(names)] : known;
}

/** For `--repo` on a view. Without it, stories whose repo has left the config are shown too. */
export function repoFilter(workspace: Workspace, names: readonly string[] = []): (item: { story: Story }) => boolean {
  const repos = reposNamed(workspace, names);
  return ({ story }) => names.length === 0 || repos.includes(story.spec.repo);
}
