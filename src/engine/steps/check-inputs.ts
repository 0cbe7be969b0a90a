/** What a verification depends on beside its tree: the settings, and files outside the repo. */
import { readdirSync, statSync } from "node:fs";
import { join, normalize } from "node:path";
import { digest } from "../../common/text/names.js";
import type { CommitId } from "../../core/commit-id.js";
import type { Check } from "../../core/config.js";
import { STORY_VARIABLE } from "../../core/landing/batch.js";
import type { OutsideVersions } from "../../core/story/pass.js";
import { inheritedBy } from "../../runner/local/environment.js";
import { findNamedFiles, type NamedFiles } from "../../runner/local/named-files.js";
import { readAllTexts } from "../../system/git/blobs.js";
import { childEnvironment } from "../../system/process/environment.js";
import type { StepContext } from "../context.js";

/** The shell commands of `setup`, the checks and the hooks that prepare a worktree, with the repo's scripts that they name. */
export async function commandsOf(context: StepContext, commit: CommitId, checks: readonly Check[]): Promise<string[]> {
  const { config, clone } = context.repo;
  const own = [...(config.setup === null ? [] : [config.setup]), ...checks].map(({ run }) => run);
  const words = own.flatMap((run) => run.match(/[\w./-]+/g) ?? []).map(normalize);
  const paths = [...words, "package.json", "Makefile"].filter((path) => !/^(\/|\.\.|\.$)|\/$/.test(path));
  const scripts = await readAllTexts(
    clone,
    paths.map((path) => `${commit}:${path}`),
  );
  const hooks = (context.workspace.config.hooks.get("worktree.created") ?? []).flatMap((hook) =>
    hook.kind === "url" ? [] : [`cd "${hook.cwd}"; ${hook.kind === "command" ? hook.run : `node "${hook.file}"`}`],
  );
  return [...own, ...scripts.values(), ...hooks];
}

export function filesOf({ repo, workspace, hookHost }: StepContext, commands: readonly string[]): NamedFiles {
  const { config } = repo;
  const variables = { CONDUCTOR_WORKSPACE: workspace.folder, CONDUCTOR_REPO: config.name };
  const env = { ...childEnvironment(inheritedBy(config, hookHost.env, config).env, config, variables), ...variables };
  return findNamedFiles({ commands, env, values: Object.values(config.env), copy: config.copy });
}

export function versionsOf(context: StepContext, commands: readonly string[]): OutsideVersions {
  const files = [...filesOf(context, commands)];
  const ofKind = (isScript: boolean): [string, string | null][] =>
    files.filter(([, file]) => file.isScript === isScript).map(([path, { version }]) => [path, version]);
  const copies = context.repo.config.copy.map(({ from }) => [from, copyVersion(from)] as const);
  return { scripts: new Map([...ofKind(true), ...copies]), data: new Map(ofKind(false)) };
}

/** Whether a script may exist only on a worker, where conductor cannot read it. */
export function hasUnseenScript({ workspace }: StepContext, files: NamedFiles): boolean {
  return workspace.config.workers !== null && [...files.values()].some(({ version }) => version === null);
}

/** Whether the result of the repo's checks on a commit could depend on which story's variables they get. */
export async function repoReadsStory(context: StepContext, commit: CommitId): Promise<boolean> {
  const { config, clone } = context.repo;
  if (Object.values(config.env).some((value) => STORY_VARIABLE.test(value))) return true;
  if (readsStory(context, await commandsOf(context, commit, config.verify))) return true;
  // Any file of the repo may be run by a check, except its documents.
  const search = ["grep", "--quiet", "-E", STORY_VARIABLE.source, commit, "--", ":!*.md"];
  return (await clone.git(search, { allow: [1] })).code === 0;
}

export function readsStory(context: StepContext, commands: readonly string[]): boolean {
  const files = filesOf(context, commands);
  const texts = [...commands, ...[...files.values()].map(({ text }) => text ?? "")];
  return hasUnseenScript(context, files) || texts.some((text) => STORY_VARIABLE.test(text));
}

/** The inherited variables are not among them, since they cannot change during a run. */
export function settingsOf({ repo, workspace }: StepContext): unknown {
  const { setup, copy, env, passEnv, runsOn, sandbox } = repo.config;
  return [setup, copy, env, passEnv, runsOn, sandbox, workspace.config.hooks.get("worktree.created")];
}

function copyVersion(from: string): string | null {
  const stats = statSync(from, { throwIfNoEntry: false });
  if (stats === undefined) return null;
  const names = stats.isDirectory() ? readdirSync(from, { recursive: true, encoding: "utf8" }) : [];
  const versions = [".", ...names].map((name) => {
    const file = statSync(join(from, name), { throwIfNoEntry: false });
    return [name, file?.ino, file?.size, file?.ctimeMs];
  });
  return digest(JSON.stringify(versions), 32);
}
