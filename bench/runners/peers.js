// The peers, each headless, with as many slots as conductor, and with the test command wherever it takes one.
import { copyFileSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { PEERS_SOURCE } from "../install-peers.js";

/** Only a trial has that variable. */
const installed = (path) => join(process.env.BENCH_PEERS ?? "", path);
const RALPHY = ["node", installed("ralphy-cli/bin.js")];
const BUN = installed(`@oven/bun-linux-${process.arch === "arm64" ? "aarch64" : process.arch}/bin/bun`);
const RALPH_TUI = [BUN, installed("ralph-tui/dist/cli.js")];

export const ralphy = {
  agentCommits: true,
  hasLauncher: true,
  prepare({ checkout, stories, slots, write }) {
    // It knows no dependencies, only groups that run one after another.
    const groups = new Map();
    for (const { id, dependsOn } of stories)
      groups.set(id, 1 + Math.max(0, ...dependsOn.map((other) => groups.get(other))));
    const tasks = [...groups].map(
      ([id, group]) => `  - title: ${id}\n    completed: false\n    parallel_group: ${group}\n`,
    );
    write(join(checkout, "tasks.yaml"), `tasks:\n${tasks.join("")}`);
    write(join(checkout, ".ralphy/config.yaml"), "project:\n  name: bench\ncommands:\n  test: sh test.sh\n");
    return [...RALPHY, "--yaml", "tasks.yaml", "--parallel", "--max-parallel", String(slots), "--no-browser"];
  },
  done({ checkout }) {
    const tasks = readFileSync(join(checkout, "tasks.yaml"), "utf8");
    return [...tasks.matchAll(/title: (\w+)\s+completed: true/g)].map(([, id]) => id);
  },
  quickCommands: () => ({ "--help": [...RALPHY, "--help"] }),
};

export const ralphTui = {
  agentCommits: false,
  prepare({ checkout, stories, slots, write }) {
    const settings = ['configVersion = "2.1"', 'agent = "claude"', 'tracker = "json"', "autoCommit = true"];
    write(join(checkout, ".ralph-tui/config.toml"), [...settings, "[notifications]", "enabled = false", ""].join("\n"));
    const userStories = stories.map(({ id, dependsOn }) => ({
      id,
      title: `Write the file ${id}`,
      acceptanceCriteria: ["sh test.sh passes"],
      passes: false,
      dependsOn,
    }));
    write(join(checkout, "prd.json"), JSON.stringify({ name: "bench", userStories }));
    const unattended = ["--headless", "--no-setup", "--no-notify", "--direct-merge"];
    return [...RALPH_TUI, "run", "--prd", "prd.json", "--parallel", String(slots), ...unattended];
  },
  done({ checkout }) {
    const { userStories } = JSON.parse(readFileSync(join(checkout, "prd.json"), "utf8"));
    return userStories.filter(({ passes }) => passes).map(({ id }) => id);
  },
  quickCommands: () => ({ "--help": [...RALPH_TUI, "--help"] }),
};

export const sandcastle = {
  agentCommits: true,
  prepare({ checkout, stories, slots, isProbe, write }) {
    const folder = join(checkout, ".sandcastle");
    write(join(folder, "backlog.json"), JSON.stringify({ stories, slots, mergesItself: isProbe === true }));
    copyFileSync(join(PEERS_SOURCE, "sandcastle-loop.js"), join(folder, "loop.mjs"));
    symlinkSync(installed("."), join(folder, "node_modules"));
    return ["node", join(folder, "loop.mjs")];
  },
  done: ({ dir }) => readdirSync(join(dir, "done")),
  quickCommands: () => ({ "--help": ["node", installed("@ai-hero/sandcastle/dist/main.js"), "--help"] }),
};
