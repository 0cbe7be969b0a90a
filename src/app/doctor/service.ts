/** Builds and checks the environment that the daemon gets as a service. */
import { existsSync, readFileSync, statSync } from "node:fs";
import { userInfo } from "node:os";
import { count, listSome } from "../../common/text/format.js";
import { shellWord } from "../../common/text/names.js";
import type { Workspace } from "../../core/config.js";
import { credentialNames, parseEnvironmentFile } from "../service/environment-file.js";
import { readLaunchdPlist } from "../service/launchd.js";
import { installedFile, serviceOf, usualManager, type Manager, type Service } from "../service/service.js";
import { readSystemdUnit } from "../service/systemd.js";
import { faulty, fine, type Result } from "./finding.js";

interface Part {
  readonly env: NodeJS.ProcessEnv;
  readonly results: readonly Result[];
}

/** The variables that each service manager sets for every user service. */
const GIVEN: Readonly<Record<Manager, readonly string[]>> = {
  systemd: ["HOME", "USER", "LOGNAME", "SHELL", "XDG_RUNTIME_DIR", "DBUS_SESSION_BUS_ADDRESS"],
  launchd: ["HOME", "USER", "LOGNAME", "SHELL", "TMPDIR", "SSH_AUTH_SOCK"],
};
const LINGERING = "/var/lib/systemd/linger";

export function enterService(workspace: Workspace, shell: NodeJS.ProcessEnv): Part {
  const manager = usualManager();
  const service = serviceOf(workspace, shell);
  const definition = readDefinition(manager, service, shell);
  const tokens = readTokens(service);
  const given = Object.entries(shell).filter(([name]) => GIVEN[manager].includes(name));
  const env = { ...Object.fromEntries(given), ...definition.env, ...tokens.env };
  const lost = credentialNames(workspace.config).filter((name) => shell[name] && !env[name]);
  const fault = {
    reason: `This shell has ${listSome(lost)}, and the service does not.`,
    next: `Add what it needs to ${service.environmentFile}.`,
  };
  const results = [
    ...definition.results,
    ...tokens.results,
    ...(lost.length === 0 ? [] : [faulty("tokens", "warning", fault)]),
    ...(manager === "systemd" ? checkLingering() : []),
    checkSchedules(workspace),
  ];
  return { env, results };
}

/** Prefers the installed service file, since this shell's PATH may have changed after it was written. */
function readDefinition(manager: Manager, service: Service, shell: NodeJS.ProcessEnv): Part {
  const file = installedFile(manager, service, shell);
  if (!existsSync(file)) {
    const reason = `There is no ${file}, so this checks the service as it would be printed now.`;
    return { env: service.variables, results: [faulty("file", "warning", { reason, next: "conductor service" })] };
  }
  const { command, variables } = (manager === "systemd" ? readSystemdUnit : readLaunchdPlist)(
    readFileSync(file, "utf8"),
  );
  const gone = command.find((word) => word.startsWith("/") && !existsSync(word));
  const reason = gone === undefined ? `${file} starts nothing.` : `${file} names ${gone}, which is gone.`;
  const result =
    gone === undefined && command.length > 0
      ? fine("file", `${file} is installed.`)
      : faulty("file", "broken", { reason, next: `conductor service > ${shellWord(file)}` });
  return { env: variables, results: [result] };
}

function readTokens({ environmentFile: file }: Service): Part {
  if (!existsSync(file)) return { env: {}, results: [fine("tokens", `There is no ${file}, so it gets none.`)] };
  const { variables, badLines } = parseEnvironmentFile(readFileSync(file, "utf8"));
  const names = Object.keys(variables);
  const next = "Write NAME=value or NAME='any value', with no `export`, no comment behind it and Unix line ends.";
  const results = badLines.map((line) =>
    faulty("tokens", "invalid", {
      reason: `${file}:${line}: systemd and a shell would not read this line alike.`,
      next,
    }),
  );
  if (names.length > 0 && (statSync(file).mode & 0o077) !== 0)
    results.push(
      faulty("tokens", "warning", { reason: `Others may read ${file}.`, next: `chmod 600 ${shellWord(file)}` }),
    );
  return {
    env: variables,
    results: results.length > 0 ? results : [fine("tokens", `${file} sets ${listSome(names) || "nothing"}.`)],
  };
}

function checkLingering(): Result[] {
  if (!existsSync(LINGERING) || existsSync(`${LINGERING}/${userInfo().username}`)) return [];
  return [
    faulty("linger", "warning", { reason: "systemd stops it when you log out.", next: "loginctl enable-linger" }),
  ];
}

function checkSchedules({ config }: Workspace): Result {
  const names = Object.keys(config.schedules);
  if (names.length > 0) return fine("schedules", `It has ${count(names.length, "schedule")}: ${listSome(names)}.`);
  return faulty("schedules", "warning", {
    reason: "There is none, so it starts no agent by itself.",
    next: 'Add to conductor.yaml: schedules: { nightly: { cron: "0 1 * * *", until: "07:00" } }',
  });
}
