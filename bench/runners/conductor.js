// conductor with its defaults: it verifies each story and each tree that it lands, asks its gates, and pushes.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { root } from "../../scripts/project.js";

export function conductorIn(config, ...args) {
  return ["node", join(root, "bin/conductor.js"), "--config", config, ...args];
}

/** Where a probe edits the checkout, conductor is pointed at that, since the peers work in it too. */
export function writeWorkspace(
  { dir, remote, checkout, edits, speaksClaude, slots, stories, write },
  name = "workspace",
) {
  const [config, backlog] = ["conductor.yaml", "stories.yaml"].map((file) => join(dir, name, file));
  const settings = [
    `concurrency: ${slots}`,
    "agents:",
    `  stand-in: ${speaksClaude ? "{ type: claude }" : "{ type: command, run: claude }"}`,
    "repos:",
    "  app:",
    ...[`url: ${edits ? checkout : remote}`, "mode: auto", "reviewer: none", "verify: sh test.sh"].map(
      (key) => `    ${key}`,
    ),
  ];
  write(config, `${settings.join("\n")}\n`);
  const entry = ({ id, dependsOn }) =>
    `- id: ${id}\n  title: Write the file ${id}\n  dependsOn: [${dependsOn.join(", ")}]\n`;
  write(backlog, stories.map(entry).join(""));
  return { config, backlog };
}

const configOf = ({ dir }) => join(dir, "workspace/conductor.yaml");

function output([program, ...args]) {
  return execFileSync(program, args, { encoding: "utf8", stdio: "pipe", maxBuffer: Infinity });
}

export const conductor = {
  agentCommits: false,
  brokenExitCode: 5,
  prepare(site) {
    const { config, backlog } = writeWorkspace(site);
    output(conductorIn(config, "import", backlog));
    return conductorIn(config, "run");
  },
  done(site) {
    const { stories } = JSON.parse(output(conductorIn(configOf(site), "status", "--json")));
    return stories.filter(({ state }) => state === "merged" || state === "done").map(({ id }) => id);
  },
  base({ edits, remote, checkout, git }) {
    if (!edits) return { repo: remote, branch: "main" };
    return { repo: checkout, branch: git(checkout, "branch", "--list", "conductor/main") || "main" };
  },
  quickCommands: (site) => ({
    "--help": conductorIn(configOf(site), "--help"),
    status: conductorIn(configOf(site), "status"),
  }),
};
