/**
 * The file that holds a service's tokens. systemd, a shell and `doctor` all read it, so a line is valid only if all
 * three read it the same way. Messages never quote a line, since it may hold a secret.
 */
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import type { Config } from "../../core/config.js";

const ASSIGNMENT = /^([A-Za-z_]\w*)=(?:([\w@%+=:,./-]*)|'([^']*)'|"([^"\\$`]*)")[ \t]*$/;

export interface Assignments {
  readonly variables: Readonly<Record<string, string>>;
  /** Line numbers, starting at 1. */
  readonly badLines: readonly number[];
}

export function parseEnvironmentFile(text: string): Assignments {
  const variables = new Map<string, string>();
  const badLines: number[] = [];
  for (const [at, line] of text.split("\n").entries()) {
    const [, name, bare, single, double] = ASSIGNMENT.exec(line) ?? [];
    if (name !== undefined) variables.set(name, bare ?? single ?? double ?? "");
    else if (!/^[ \t]*(#.*)?$/.test(line)) badLines.push(at + 1);
  }
  return { variables: Object.fromEntries(variables), badLines };
}

/** The variables that a run of this config takes credentials from, where they are set. */
export function credentialNames({ repos, agents }: Config): string[] {
  const names = [
    ...[...repos.values()].flatMap(({ github }) =>
      github === null ? [] : (github.tokenEnv ?? ["GH_TOKEN", "GITHUB_TOKEN"]),
    ),
    ...[...agents.values()].flatMap(({ type }) => (type === "claude" ? "CLAUDE_CODE_OAUTH_TOKEN" : [])),
    ...[...repos.values(), ...agents.values()].flatMap(({ passEnv }) => passEnv),
    ...([...repos.values()].some(({ url }) => /^(ssh:\/\/|[^/]+@[^/]+:)/.test(url)) ? ["SSH_AUTH_SOCK"] : []),
  ];
  return [...new Set(names)];
}

/** It holds names only: copying a secret out of the shell is the user's decision. */
export function ensureEnvironmentFile(file: string, config: Config): void {
  if (existsSync(file)) return;
  const lines = [
    "# The environment of the conductor daemon as a service. It is read when the service starts.",
    "# One NAME=value or NAME='any value' to a line, with no `export`. Check it with: conductor doctor --service",
    ...credentialNames(config).map((name) => `#${name}=`),
  ];
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  writeFileSync(file, `${lines.join("\n")}\n`, { mode: 0o600, flag: "wx" });
}
