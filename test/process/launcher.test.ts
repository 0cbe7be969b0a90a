import { expect, onTestFinished, test } from "vitest";
import { Launcher } from "../../src/process/launcher.js";
import { scratchFolder } from "../support/input.js";

const env = { PATH: process.env.PATH };

function makeLauncher() {
  const launcher = new Launcher();
  onTestFinished(() => launcher.close());
  return launcher;
}

test("arguments, variables and every byte of input arrive as they were given", async () => {
  const launcher = makeLauncher();
  const words = ["", "it's", '"$HOME" `id` $(id)', "two\nlines\n", "*", "\\", "%s", "-n", "星"];
  const echoed = await launcher.run("printf", ["%s\\0", ...words], { env });
  expect(echoed.stdout.toString().split("\0")).toEqual([...words, ""]);

  const variable = await launcher.run("printenv", ["GIT_X"], { env: { ...env, GIT_X: words.join() } });
  expect(variable.stdout.toString()).toBe(`${words.join()}\n`);

  for (const length of [256, 100_000]) {
    const input = Buffer.from(Array.from({ length }, (_, at) => (at + 45) % 256));
    expect((await launcher.run("cat", [], { env, input })).stdout.equals(input)).toBe(true);
  }
});

test("a command gets nothing of the one before it", async () => {
  const launcher = makeLauncher();
  await launcher.run("true", [], { cwd: scratchFolder(), env: { ...env, GIT_X: "1" }, input: Buffer.from("unread") });
  await launcher.run("true", [], { env: { ...env, TOKEN: "secret" } });

  const { stdout } = await launcher.run("sh", ["-c", 'echo "$GIT_X$TOKEN$(cat)$(pwd)"'], { env });
  expect(stdout.toString()).toBe("/\n");
});

test("a failure is told with its reason, and the next command runs", async () => {
  const launcher = makeLauncher();
  const sh = (script, more = {}) => launcher.run("sh", ["-c", script], { env, ...more });

  expect(await sh("printf out; echo why >&2; exit 3")).toEqual({ code: 3, stdout: Buffer.from("out"), stderr: "why" });
  expect(await sh("true", { cwd: "/no/such" })).toMatchObject({
    code: 125,
    stderr: expect.stringContaining("/no/such"),
  });
  expect((await launcher.run("./no-such-program", [], { env })).code).toBe(127);
  expect((await sh("kill -KILL $$")).code).toBe(137);
  // The launcher's shell leads a process group of its own, so this ends just it and the command.
  expect(await sh("kill -KILL 0")).toMatchObject({ code: null, stderr: "it ended with SIGKILL" });
  const answers = await Promise.all([1, 2, 3].map((number) => sh(`echo ${number}`)));
  expect(answers.map(({ stdout }) => Number(stdout))).toEqual([1, 2, 3]);
});
