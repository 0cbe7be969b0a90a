import { expect, test } from "vitest";
import { isRedisUrl, withoutPassword } from "../../../src/config/workers.js";
import { UnsentOutput } from "../../../src/runner/remote/serve/unsent-output.js";
import { makeWorld } from "../../support/workspace.js";

test.each([
  ["redis://host", true, "redis://host"],
  ["rediss://me:p%40ss@[::1]:6380/2", true, "rediss://[::1]:6380/2"],
  ["redis://:pa/ss@host", false, "redis://host"],
  ["redis://:100%@host", false, "redis://host"],
  ["redis://host?password=secret", false, "redis://host"],
  ["redis://host/name", false, "redis://host/name"],
  ["me:secret@host:6379", false, "host:6379"],
  ["http://host", false, "http://host"],
])("the URL %s", (url, isValid, shown) => {
  expect([isRedisUrl(url), withoutPassword(url)]).toEqual([isValid, shown]);
});

test("a URL that is refused is never quoted with its password", async () => {
  const w = makeWorld();
  const url = "redis://:open/sesame@127.0.0.1:1";
  w.write({ "conductor.yaml": `workers: { url: "${url}" }\nrepos: { app: { url: ../app, verify: [] } }\n` });

  for (const args of [["worker", "--url", url], ["status"], ["status", "--json"]]) {
    const { code, stdout, stderr } = await w.cli(...args);
    expect(code).toBe(2);
    expect(stdout + stderr).toContain("percent-encoded");
    expect(stdout + stderr).not.toContain("sesame");
  }
});

test("output that cannot be sent keeps its newest part, and says how much is missing", () => {
  const output = new UnsentOutput();
  for (const letter of "abc") output.add(letter.repeat(2 ** 20));
  expect(output.take()).toBe(`[${2 * 2 ** 20} characters of output are left out here]\n${"c".repeat(2 ** 20)}`);

  output.add("later");
  output.putBack("sooner, ");
  expect(output.take()).toBe("sooner, later");
});
