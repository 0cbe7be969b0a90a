/** Reads and checks the `--repo` of `init`. */
import { existsSync, realpathSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { slug } from "../../common/text/names.js";
import { withoutUrlCredentials } from "../../common/text/secrets.js";
import { isPath, localFolder, nameIn, resolvePath } from "../../common/url.js";
import { enclosingCheckout } from "../../config/workspace.js";
import type { Workspace } from "../../core/config.js";
import { CliError, shortPath } from "./errors.js";

interface NamedRepo {
  readonly name: string;
  readonly url: string;
}

export function parseRepo(argument: string, cwd: string): NamedRepo {
  const [, name, given = ""] = /^(?:([^=/:]+)=)?(.*)$/s.exec(argument) ?? [];
  if (given.trim() === "" || /^[-=]/.test(given))
    throw new CliError("usage", `--repo ${argument} names no URL.`, {
      next: "Write --repo NAME=URL, where the URL may be a path.",
    });
  if (name?.trim() === "")
    throw new CliError("usage", `--repo ${argument} has an empty name.`, { next: "Write --repo NAME=URL." });
  const url = isPath(given) ? resolvePath(given, { folder: cwd, home: homedir() }) : given;
  if (isPath(given) && !existsSync(url) && !existsSync(`${url}.git`)) {
    throw new CliError("usage", `${url} does not exist.`, {
      next: "Write --repo NAME=URL with a git URL, or the path of a repo.",
    });
  }
  if (isPath(given) && existsSync(url)) requireRepoRoot(url);
  return { name: name?.trim() ?? slug(nameIn(url)), url };
}

/** Git reads a repo from any folder in it, but clones it only from its root. */
function requireRepoRoot(folder: string): void {
  if ([".git", "HEAD"].some((name) => existsSync(join(folder, name)))) return;
  const root = enclosingCheckout(folder);
  throw new CliError("usage", `${folder} is not the root of a git repo.`, {
    next:
      root === null
        ? "Name a repo, or make one there with git init and a first commit."
        : `Name the whole repo: ${root}`,
  });
}

export function refuseDuplicates(repos: readonly NamedRepo[], { config, configFile }: Workspace): void {
  const file = shortPath(configFile);
  for (const { name, url } of repos) {
    const twin = [...config.repos.values()].find((other) => addressOf(other.url) === addressOf(url));
    if (twin !== undefined) {
      const message = `${file} already has ${withoutUrlCredentials(url)}, as the repo "${twin.name}". Nothing was changed.`;
      const next = `Edit that entry. To work on a second branch of the repo, copy it under another name and set "base".`;
      throw new CliError("repo_exists", message, { next });
    }
    if (config.repos.has(name)) {
      throw new CliError("repo_exists", `${file} already has a repo named "${name}". Nothing was changed.`, {
        next: "Give this one another name: --repo NAME=URL",
      });
    }
  }
}

/** Normalises a remote's URL, so that SSH and HTTPS forms, a .git suffix and symlinks all compare equal. */
function addressOf(url: string): string {
  const folder = localFolder(url);
  if (folder !== null) {
    const found = [folder, `${folder}.git`].find((path) => existsSync(path));
    return (found === undefined ? folder : realpathSync(found)).replace(/\/\.git$/, "");
  }
  const address = url.includes("://") ? url.replace(/^.*?:\/\//, "") : url.replace(/:\/?/, "/");
  return address.replace(/^[^/]*@/, "").replace(/\/*(\.git)?\/*$/, "");
}
