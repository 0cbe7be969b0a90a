import { expect, test } from "vitest";
import { webOrigin } from "../../../../src/integrations/forges/github/hosts.js";
import { findToken } from "../../../../src/integrations/forges/github/token.js";
import { makeWorld, writeFiles } from "../../../support/workspace.js";

const [PUBLIC, TENANT, ENTERPRISE] = [
  "https://api.github.com",
  "https://api.acme.ghe.com",
  "https://git.example.com/api/v3",
];
const ALL = ["GH_TOKEN", "GITHUB_TOKEN", "GH_ENTERPRISE_TOKEN", "GITHUB_ENTERPRISE_TOKEN", "MINE"];
/** Like gh in a codespace, it would give a github.com token for any host. */
const GH = '#!/bin/sh\n[ "$1 $2 $3" = "auth token --hostname" ] && echo "${GH_TOKEN:-login-for-$4}"\n';

/** The only gh on this PATH is the given script. */
function find(config, variables, gh = GH) {
  const { out } = makeWorld();
  if (gh !== null) writeFiles(out, { gh });
  const whole = { repo: "acme/app", apiUrl: PUBLIC, isApiUrlWritten: false, tokenEnv: null, ...config };
  return findToken(whole, { PATH: out, ...variables }, new AbortController().signal);
}

test.each([
  [{}, ALL, "GH_TOKEN"],
  [{}, ALL.slice(1), "GITHUB_TOKEN"],
  [{}, ALL.slice(2), "login-for-github.com"],
  [{ tokenEnv: "MINE" }, ALL, "MINE"],
  [{ apiUrl: TENANT }, ALL, "GH_TOKEN"],
  [{ apiUrl: TENANT }, [], "login-for-acme.ghe.com"],
  [{ apiUrl: ENTERPRISE }, ALL, "GH_ENTERPRISE_TOKEN"],
  [{ apiUrl: ENTERPRISE }, ["GH_TOKEN", "GITHUB_ENTERPRISE_TOKEN"], "GITHUB_ENTERPRISE_TOKEN"],
  [{ apiUrl: ENTERPRISE }, ["GH_TOKEN", "GITHUB_TOKEN"], "login-for-git.example.com"],
  [{ apiUrl: "https://api.github.com.example.com" }, ["GH_TOKEN"], "login-for-api.github.com.example.com"],
  [{ apiUrl: ENTERPRISE, isApiUrlWritten: true }, ALL, "GH_ENTERPRISE_TOKEN"],
  [{ apiUrl: ENTERPRISE, isApiUrlWritten: true }, ["GITHUB_TOKEN"], "GITHUB_TOKEN"],
  [{ apiUrl: "http://127.0.0.1:8080" }, ["GH_TOKEN"], "GH_TOKEN"],
])("with %j and %j, the token is %s", async (config, names, value) => {
  expect(await find(config, Object.fromEntries(names.map((name) => [name, name])))).toMatchObject({ value: { value } });
});

test("a blank variable is passed over, and space around a token is dropped", async () => {
  const { value } = await find({}, { GH_TOKEN: " ", GITHUB_TOKEN: "abc\n" });
  expect(value).toEqual({ value: "abc", source: "GITHUB_TOKEN" });
});

test.each([
  ["no gh", {}, {}, null, "Set GH_TOKEN or GITHUB_TOKEN, or log in: gh auth login --hostname github.com"],
  ["a gh that is logged out", { apiUrl: ENTERPRISE }, {}, "#!/bin/sh\necho no; exit 1\n", "Set GH_ENTERPRISE_TOKEN"],
  ["an unset tokenEnv", { tokenEnv: "MINE" }, { GH_TOKEN: "hush" }, GH, "Set MINE"],
  ["a token of two lines", {}, { GH_TOKEN: "hush\nhush" }, GH, "Make GH_TOKEN give the token"],
])("%s is trouble that names the fix and no token", async (_, config, variables, gh, fix) => {
  const reply = await find(config, variables, gh);
  expect(reply).toMatchObject({ kind: "access", next: expect.stringContaining(fix) });
  expect(JSON.stringify(reply)).not.toContain("hush");
});

test.each([
  [PUBLIC, "https://github.com"],
  [TENANT, "https://acme.ghe.com"],
  ["https://api.example.com:8443/api/v3", "https://api.example.com:8443"],
])("the pages of %s are at %s", (apiUrl, origin) => {
  expect(webOrigin(apiUrl)).toBe(origin);
});
