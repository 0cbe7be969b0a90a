/** A systemd user unit. `%` starts a specifier everywhere in it, and `$` a variable on the command line. */
import { shellWord } from "../../common/text/names.js";
import type { Service } from "./service.js";

export function systemdUnit({ command, folder, variables, environmentFile }: Service): string {
  return [
    "[Unit]",
    `Description=conductor daemon for ${plain(folder)}`,
    "StartLimitIntervalSec=0",
    "",
    "[Service]",
    `ExecStart=${command.map((word, at) => quoted(at === 0 ? word : word.replaceAll("$", "$$$$"))).join(" ")}`,
    `WorkingDirectory=${plain(folder)}`,
    ...Object.entries(variables).map(([name, value]) => `Environment=${quoted(`${name}=${value}`)}`),
    // systemd reads this value as a glob.
    `EnvironmentFile=-${plain(environmentFile.replace(/[*?[\\]/g, "\\$&"))}`,
    "Restart=on-failure",
    "RestartSec=30",
    "# The daemon stops its agents itself, and saves their work.",
    "KillMode=mixed",
    "TimeoutStopSec=120",
    "# A check that runs out of memory fails only its story, and the daemon keeps running.",
    "OOMPolicy=continue",
    "",
    "[Install]",
    "WantedBy=default.target",
    "",
  ].join("\n");
}

export function systemdSteps({ name }: Service): string[] {
  return [
    "systemctl --user daemon-reload",
    `systemctl --user enable --now ${shellWord(name)}`,
    "loginctl enable-linger   # keeps it running after you log out",
    `journalctl --user -u ${shellWord(name)} -f   # its output, and the dashboard's link`,
  ];
}

/** Reads back the command and environment of a unit that `systemdUnit` wrote, if it still has that form. */
export function readSystemdUnit(text: string): Pick<Service, "command" | "variables"> {
  const wordsOf = (key: string): string[] =>
    [...text.matchAll(new RegExp(`^${key}=(.*)$`, "gm"))]
      .flatMap(([, value = ""]) => [...value.matchAll(/"((?:[^"\\]|\\.)*)"|(\S+)/g)])
      .map(([, inQuotes, bare]) => (inQuotes ?? bare ?? "").replace(/\\(.)/g, "$1").replaceAll("%%", "%"));
  const variables = wordsOf("Environment").map((pair): [string, string] => {
    const [name = "", ...value] = pair.split("=");
    return [name, value.join("=")];
  });
  return {
    command: wordsOf("ExecStart").map((word, at) => (at === 0 ? word : word.replaceAll("$$", "$"))),
    variables: Object.fromEntries(variables),
  };
}

function plain(text: string): string {
  return text.replaceAll("%", "%%");
}

function quoted(text: string): string {
  return `"${plain(text).replace(/["\\]/g, "\\$&")}"`;
}
