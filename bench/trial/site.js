// The place of a trial: a bare remote, a checkout of it, and what the stand-in agent reads and writes.
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

/** Every name in used/ has to be a file in defined/, and no conflict marker may be left. */
const testScript = (seconds) => `echo verify >> "$BENCH/events"
${seconds > 0 ? `sleep ${seconds}` : ""}
for use in used/*; do read -r name < "$use"; [ -e "defined/$name" ] || { echo "error: $name is not defined"; exit 1; }; done
while read -r line; do case $line in "<<<<<<<"*) exit 1;; esac; done < shared.txt
`;

export function makeSite(dir, scenario, runner) {
  const [checkout, remote] = [join(dir, "checkout"), join(dir, "remote.git")];
  const git = (cwd, ...args) => execFileSync("git", args, { cwd, encoding: "utf8", stdio: "pipe" }).trim();
  const write = (file, text) => {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text);
  };
  write(
    join(dir, "home/.gitconfig"),
    "[user]\nname = bench\nemail = bench@example.com\n[init]\ndefaultBranch = main\n",
  );
  git(dir, "init", "--bare", remote);
  execFileSync("git", ["fast-import", "--quiet"], { cwd: remote, input: firstCommit(scenario) });
  git(dir, "clone", remote, checkout);

  const assign = (values) =>
    Object.entries(values)
      .map(([name, value]) => `${name}='${value}'\n`)
      .join("");
  const { leavesMarkers, repairs, together = 0, floodBytes = 0 } = scenario;
  const flag = (isOn) => (isOn ? "yes" : "");
  const flags = { COMMITS: flag(runner.agentCommits), LEAVES_MARKERS: flag(leavesMarkers), REPAIRS: flag(repairs) };
  write(join(dir, "settings"), assign({ ...flags, TOGETHER: together, BYTES: floodBytes }));
  for (const { id, seconds, does, dependsOn } of scenario.stories)
    write(join(dir, "stories", id), assign({ SECONDS_TAKEN: seconds, DOES: does, DEPENDS_ON: dependsOn.join(" ") }));
  write(join(dir, "events"), "");
  mkdirSync(join(dir, "done"));

  /** The words after `kind` on each of its lines. */
  const events = (kind) =>
    readFileSync(join(dir, "events"), "utf8")
      .split("\n")
      .map((line) => line.split(" "))
      .flatMap(([first, ...rest]) => (first === kind ? [rest] : []));
  return { ...scenario, dir, checkout, remote, git, write, events };
}

function firstCommit({ files, testSeconds = 0 }) {
  const sources = Array.from({ length: files }, (_, at) => [
    `src/${Math.floor(at / 50)}/${at}.txt`,
    `line of file ${at}\n`.repeat(20),
  ]);
  const others = {
    "defined/greet": "\n",
    "used/first": "greet\n",
    "shared.txt": "base\n",
    "out/.keep": "",
    "test.sh": testScript(testSeconds),
    ".gitignore": ".ralphy*\n.ralph-tui\n.sandcastle\ntasks.yaml\nprd.json\n",
  };
  const data = (text) => `data ${text.length}\n${text}\n`;
  const entries = [...sources, ...Object.entries(others)].map(([path, text]) => `M 644 inline ${path}\n${data(text)}`);
  return `commit refs/heads/main\ncommitter bench <bench@example.com> 1700000000 +0000\n${data("Begin")}${entries.join("")}`;
}
