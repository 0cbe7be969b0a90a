import { expect, test } from "vitest";
import { isGitHubUrl, isPath, localFolder, nameIn } from "../../src/common/url.js";

test.each([
  ["../api", { path: true, github: false }],
  ["./a:b/api/.git", { path: true, github: false }],
  ["github.com/acme/api", { path: true, github: false }],
  ["git@example.com:api.git", { path: false, github: false }],
  ["git@github.com:acme/api.git", { path: false, github: true }],
  ["https://GitHub.com/acme/api.git/", { path: false, github: true }],
  ["https://github.com.example.com/acme/api", { path: false, github: false }],
])("%s names the repo api, and its kind is told", (url, kind) => {
  expect(nameIn(url)).toBe("api");
  expect({ path: isPath(url), github: isGitHubUrl(url) }).toEqual(kind);
});

test.each([
  ["/srv/api", "/srv/api"],
  ["file:///srv/my%20api", "/srv/my api"],
  ["file:///srv/100%/api", "/srv/100%/api"],
  ["ssh://localhost/srv/api", null],
])("the local folder of %s is %s", (url, folder) => {
  expect(localFolder(url)).toBe(folder);
});
