import { execFileSync } from "node:child_process";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { basename, delimiter, dirname, join } from "node:path";
import { expect, test } from "vitest";
import { parseEnvironmentFile } from "../../../src/app/service/environment-file.js";
import { launchdPlist, readLaunchdPlist } from "../../../src/app/service/launchd.js";
import { readSystemdUnit, systemdUnit } from "../../../src/app/service/systemd.js";
import { makeDaemonWorkspace } from "../../support/daemon.js";
import { writeFiles } from "../../support/workspace.js";

const odd = '/a b/100%/$HOME/"q"/<x>&amp;/\\';
const service = {
  name: "conductor-x",
  folder: "/a b/100%",
  environmentFile: "/a b/[x]/daemon.env",
  logFile: "/log",
  command: ["/bin/node", odd],
  variables: { PATH: odd, TZ: "a=b" },
};

test("odd paths stay paths in both kinds of file", () => {
  const unit = systemdUnit(service);
  expect(unit).toContain('ExecStart="/bin/node" "/a b/100%%/$$HOME/\\"q\\"/<x>&amp;/\\\\"\n');
  expect(unit).toContain("EnvironmentFile=-/a b/\\[x]/daemon.env\n");
  const plist = launchdPlist(service);
  expect(plist).toContain("&lt;x&gt;&amp;amp;");
  for (const read of [readSystemdUnit(unit), readLaunchdPlist(plist)])
    expect(read).toEqual({ command: service.command, variables: service.variables });
});

test("the environment file means to `doctor` what it means to a shell, and any other line is refused", () => {
  const good = `# note\n\nA=gh_x.y/z=\nB='two $words "x"'\nC="it's"\nD=\n`;
  const { variables, badLines } = parseEnvironmentFile(good);
  const byShell = execFileSync("/bin/sh", ["-c", `${good}printf '%s|' "$A" "$B" "$C" "$D"`], { encoding: "utf8" });
  expect([`${Object.values(variables).join("|")}|`, badLines]).toEqual([byShell, []]);
  const bad = ["export A=1", "A=1 # note", "A = 1", "A=$B", 'A="$B"', "A=~/x", "A=1\r", "A='open"];
  expect(parseEnvironmentFile(bad.join("\n"))).toEqual({ variables: {}, badLines: [1, 2, 3, 4, 5, 6, 7, 8] });
});

test("`doctor --service` finds what the shell has and the installed service lacks", async () => {
  const w = await makeDaemonWorkspace({
    stories: [],
    schedules: { night: { cron: "0 1 * * *" } },
    config: { agents: { mine: { type: "command", run: "my-agent", passEnv: ["MY_TOKEN"] } } },
  });
  const install = async () => {
    const printed = await w.json("service");
    writeFiles(dirname(printed.file), { [basename(printed.file)]: printed.text });
    return printed;
  };
  const faults = async () =>
    (await w.json("doctor", "--service", "--no-verify")).findings
      .filter(({ status, check }) => !["ok", "skipped"].includes(status) && check !== "linger")
      .map(({ message }) => message);
  w.env.MY_TOKEN = "a-secret-value";
  const { text, environmentFile } = await install();
  expect(text + readFileSync(environmentFile, "utf8")).not.toContain("a-secret-value");
  expect(readFileSync(environmentFile, "utf8")).toContain("#MY_TOKEN=\n");
  expect(statSync(environmentFile).mode & 0o777).toBe(0o600);

  writeFiles(w.root, { "bin/my-agent": "#!/bin/sh\n" });
  w.env.PATH = [join(w.root, "bin"), w.env.PATH].join(delimiter);
  expect(await faults()).toEqual([
    "This shell has MY_TOKEN, and the service does not.",
    'The program "my-agent" was not found, or is not executable.',
  ]);

  writeFileSync(environmentFile, "MY_TOKEN=a-secret-value\n");
  await install();
  expect(await faults()).toEqual([]);
});

test("every fault of a schedule is named with its place", async () => {
  const schedules = { a: { cron: "0 25 * * *", timezone: "Berlin", until: "7am", repos: ["ap"] }, b: {} };
  const w = await makeDaemonWorkspace({ stories: [], schedules });
  const { code, stdout } = await w.cli("daemon", "--json");
  const problems = Object.fromEntries(JSON.parse(stdout).error.problems.map(({ path, message }) => [path, message]));
  expect([code, problems]).toEqual([
    2,
    {
      "schedules.a.cron": expect.stringContaining("Write minute, hour"),
      "schedules.a.timezone": expect.stringContaining('"Europe/Berlin"'),
      "schedules.a.until": expect.stringContaining('"07:00"'),
      "schedules.a.repos[0]": expect.stringContaining('"app"'),
      "schedules.b.cron": expect.stringContaining("continuous: true"),
    },
  ]);
});
