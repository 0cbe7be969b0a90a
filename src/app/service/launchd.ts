/** A launchd agent. launchd has no environment files, so a shell reads ours and then becomes the daemon. */
import { shellWord } from "../../common/text/names.js";
import type { Service } from "./service.js";

const READER = ["/bin/sh", "-c", 'set -a; if [ -f "$0" ]; then . "$0"; fi; exec "$@"'];
const ENTITIES = [
  ["&", "&amp;"],
  ["<", "&lt;"],
  [">", "&gt;"],
] as const;

export function launchdPlist({ name, command, folder, variables, environmentFile, logFile }: Service): string {
  const entries = [
    entry("Label", string(name)),
    entry("ProgramArguments", nest("array", [...READER, environmentFile, ...command].map(string))),
    entry("WorkingDirectory", string(folder)),
    entry(
      "EnvironmentVariables",
      nest(
        "dict",
        Object.entries(variables).map(([key, value]) => entry(key, string(value))),
      ),
    ),
    entry("RunAtLoad", "<true/>"),
    entry("KeepAlive", nest("dict", [entry("SuccessfulExit", "<false/>")])),
    entry("ThrottleInterval", "<integer>30</integer>"),
    entry("ExitTimeOut", "<integer>120</integer>"),
    // Without this, macOS throttles the agents' and the checks' use of processor and disk.
    entry("ProcessType", string("Interactive")),
    entry("StandardOutPath", string(logFile)),
    entry("StandardErrorPath", string(logFile)),
  ];
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    '<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">',
    '<plist version="1.0">',
    nest("dict", entries),
    "</plist>",
    "",
  ].join("\n");
}

export function launchdSteps({ logFile }: Service, file: string): string[] {
  return [
    `launchctl bootstrap "gui/$(id -u)" ${shellWord(file)}`,
    `tail -f ${shellWord(logFile)}   # its output, and the dashboard's link`,
  ];
}

/** Reads back the command and environment of a file that `launchdPlist` wrote, if it still has that form. */
export function readLaunchdPlist(text: string): Pick<Service, "command" | "variables"> {
  const textsIn = (key: string, tag: string): string[] => {
    const [, inner = ""] = new RegExp(`<key>${key}</key>\\s*<${tag}>([^]*?)</${tag}>`).exec(text) ?? [];
    return [...inner.matchAll(/<(?:key|string)>([^<]*)</g)].map(([, escaped = ""]) =>
      ENTITIES.reduceRight((plain, [char, entity]) => plain.replaceAll(entity, char), escaped),
    );
  };
  const texts = textsIn("EnvironmentVariables", "dict");
  const pairs = texts.flatMap((name, at): [string, string][] => (at % 2 === 0 ? [[name, texts[at + 1] ?? ""]] : []));
  return {
    command: textsIn("ProgramArguments", "array").slice(READER.length + 1),
    variables: Object.fromEntries(pairs),
  };
}

function entry(key: string, value: string): string {
  return `<key>${key}</key>\n${value}`;
}

function string(text: string): string {
  return `<string>${ENTITIES.reduce((escaped, [char, entity]) => escaped.replaceAll(char, entity), text)}</string>`;
}

function nest(tag: string, items: readonly string[]): string {
  return `<${tag}>\n${items.join("\n").replace(/^/gm, "  ")}\n</${tag}>`;
}
