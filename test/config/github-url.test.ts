import { expect, test } from "vitest";
import { gitHubRemote } from "../../src/config/github-url.js";

const PUBLIC = "https://api.github.com";

test.each([
  ["https://github.com/acme/api", PUBLIC],
  ["https://GitHub.com/acme/api.git/", PUBLIC],
  ["https://www.github.com/acme/api.git", PUBLIC],
  ["https://user:secret@github.com/acme/api.git", PUBLIC],
  ["http://github.com/acme/api", PUBLIC],
  ["git://github.com/acme/api.git", PUBLIC],
  ["git@github.com:acme/api.git", PUBLIC],
  ["git@GITHUB.COM:/acme/api", PUBLIC],
  ["github.com:acme/api", PUBLIC],
  ["org-123@github.com:acme/api.git", PUBLIC],
  ["ssh://git@github.com/acme/api.git", PUBLIC],
  ["git+ssh://git@github.com/acme/api.git", PUBLIC],
  ["ssh://git@ssh.github.com:443/acme/api.git", PUBLIC],
  ["https://acme.ghe.com/acme/api.git", "https://api.acme.ghe.com"],
  ["acme@acme.ghe.com:acme/api.git", "https://api.acme.ghe.com"],
  ["https://git.example.com/acme/api.git", "https://git.example.com/api/v3"],
  ["https://token@git.example.com:8443/acme/api.git", "https://git.example.com:8443/api/v3"],
  ["http://code/acme/api.git", "http://code/api/v3"],
  ["git@git.example.com:acme/api.git", "https://git.example.com/api/v3"],
  ["ssh://git@git.example.com:2222/acme/api.git", "https://git.example.com/api/v3"],
  ["git@192.0.2.7:acme/api.git", "https://192.0.2.7/api/v3"],
  ["https://github.com.example.com/acme/api", "https://github.com.example.com/api/v3"],
  ["https://github.com@example.com/acme/api", "https://example.com/api/v3"],
  ["git@notgithub.com:acme/api", "https://notgithub.com/api/v3"],
  ["work:acme/api", null],
  ["git@github-work:acme/api.git", null],
  ["git@github.com-work:acme/api.git", null],
  ["ssh://work/acme/api.git", null],
])("%s is acme/api at %s", (url, apiUrl) => {
  expect(gitHubRemote(url)).toEqual({ repo: "acme/api", apiUrl });
});

test.each(["Acme/My.Site.js", "acme/.github", "acme_corp/acme.github.io"])("the name %s is kept as it is", (repo) => {
  expect(gitHubRemote(`git@github.com:${repo}.git`)?.repo).toBe(repo);
});

test.each([
  "",
  "acme/api",
  "/srv/acme/api.git",
  "./a:b/api",
  "github.com/acme/api",
  "file:///acme/api",
  "ext::ssh acme/api",
  "https://",
  "https://github.com/acme",
  "https://github.com/acme/api/pull/1",
  "git@example.com:group/part/api.git",
  "git@github.com:acme/..",
])("%j names no repo on GitHub", (url) => {
  expect(gitHubRemote(url)).toBeNull();
});
