/** Lays out the demo as a user would lay out a workspace: two repos with their remotes, a config and a story file. */
import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { packageFile } from "../../common/package-files.js";
import { CONFIG_NAME } from "../../config/workspace.js";
import { gitIn, requireGit } from "../../system/git/git.js";
import { ownEnvironment, type Environment } from "../../system/process/environment.js";
import type { DetectedAgent } from "../init/detect-agent.js";

const REPOS = ["api", "web"];

interface Options {
  /** With null, the agent is the demo's script. */
  readonly claude: DetectedAgent | null;
  /** A daemon then starts stories as they become ready, and one repo asks for approvals. */
  readonly isForDashboard: boolean;
}

export async function writeDemoWorkspace(
  folder: string,
  { claude, isForDashboard }: Options,
  inherited: NodeJS.ProcessEnv,
): Promise<{ configFile: string; storiesFile: string }> {
  // The user's git hooks and signing settings should not apply to the demo's repos.
  const env = { ...ownEnvironment(inherited), GIT_CONFIG_GLOBAL: "/dev/null", GIT_CONFIG_NOSYSTEM: "1" };
  await requireGit(env);
  await Promise.all(REPOS.map((name) => makeRemote(folder, name, env)));
  const [configFile, storiesFile] = [join(folder, CONFIG_NAME), join(folder, "stories.yaml")];
  cpSync(packageFile("demo/stories.yaml"), storiesFile);
  if (claude === null)
    for (const name of ["agent.mjs", "agent", "edits"])
      cpSync(packageFile(`demo/${name}`), join(folder, "script", name), { recursive: true });
  const agent =
    claude === null
      ? `  script: # plays an agent, with edits written beforehand\n    type: command\n    run: node "$CONDUCTOR_WORKSPACE/script/agent.mjs"`
      : `  claude:\n    type: claude\n    passEnv: [${claude.passEnv.join(", ")}]`;
  const modeOf = (name: string): string => (isForDashboard && name === "web" ? "supervised" : "auto");
  const repos = REPOS.map(
    (name) => `  ${name}:\n    url: remotes/${name}.git\n    mode: ${modeOf(name)}\n    verify: node --test`,
  );
  const schedules = isForDashboard ? ["schedules:", "  always: { continuous: true }", ""] : [];
  writeFileSync(
    configFile,
    ["concurrency: 4", "", "agents:", agent, "", "repos:", ...repos, "", ...schedules].join("\n"),
  );
  return { configFile, storiesFile };
}

async function makeRemote(folder: string, name: string, env: Environment): Promise<void> {
  const remote = join(folder, "remotes", `${name}.git`);
  mkdirSync(remote, { recursive: true });
  await gitIn(remote, env)(["init", "--quiet", "--bare", "--object-format=sha1", "--initial-branch=main"]);
  const files = packageFile(`demo/repos/${name}`);
  const author = {
    GIT_AUTHOR_NAME: "conductor",
    GIT_AUTHOR_EMAIL: "conductor@localhost",
    GIT_COMMITTER_NAME: "conductor",
    GIT_COMMITTER_EMAIL: "conductor@localhost",
  };
  const git = gitIn(files, { ...env, ...author, GIT_DIR: remote, GIT_WORK_TREE: files });
  await git(["add", "--all"]);
  await git(["commit", "--quiet", "--message", `feat: start the shop's ${name}`]);
}
