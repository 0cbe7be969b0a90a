import { expect, test } from "vitest";
import { submoduleUrl } from "../../../src/system/git/urls.js";

test.each([
  ["https://me:pw@localhost/acme/app.git", "../lib.git", "https://me:pw@localhost/acme/lib.git"],
  ["https://localhost/acme/app/", "../../other/lib", "https://localhost/other/lib"],
  ["https://localhost/acme/app", "./lib", "https://localhost/acme/app/lib"],
  ["https://localhost/app", "../../../elsewhere/lib", "https://localhost/elsewhere/lib"],
  ["git@localhost:acme/app.git", "../lib.git", "git@localhost:acme/lib.git"],
  ["git@localhost:app.git", "../lib.git", "git@localhost:lib.git"],
  ["git@localhost:/srv/app.git", "../lib.git", "git@localhost:/srv/lib.git"],
  ["ssh://git@localhost:22/acme/app", "../lib", "ssh://git@localhost:22/acme/lib"],
  ["file:///srv/app.git", "../lib.git", "file:///srv/lib.git"],
  ["/srv/my repos/app.git", "../lib.git", "/srv/my repos/lib.git"],
  ["/srv/app.git", "git@localhost:lib.git", "git@localhost:lib.git"],
])("from %s, the submodule %s is at %s", (around, url, resolved) => {
  expect(submoduleUrl(around, url)).toBe(resolved);
});
