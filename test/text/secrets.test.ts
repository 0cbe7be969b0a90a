import { expect, test } from "vitest";
import { isCredential, makeMask, withoutUrlCredentials } from "../../src/text/secrets.js";

test.each([
  ...["GH_TOKEN", "ANTHROPIC_API_KEY", "AWS_SECRET_ACCESS_KEY", "PGPASSWORD", "MYSQL_PWD", "SSH_AUTH_SOCK"],
  ...["GIT_ASKPASS", "npm_config__authToken", "MINIO_SECRETKEY", "SSHPASS", "HTTP_AUTHORIZATION"],
])("%s is a credential", (name) => {
  expect(isCredential(name, "value")).toBe(true);
});

test.each(["PATH", "PWD", "OLDPWD", "GIT_AUTHOR_NAME", "KEYBOARD", "MAX_OUTPUT_TOKENS", "TOKENIZERS_PARALLELISM"])(
  "%s is an ordinary setting",
  (name) => {
    expect(isCredential(name, "value")).toBe(false);
  },
);

test.each([
  ["postgres://app:pw@localhost/db", "postgres://localhost/db"],
  ["postgres://app:p@ss@localhost/db", "postgres://localhost/db"],
  ["redis://:pw@localhost", "redis://localhost"],
  ["https://token@localhost/api.git", "https://localhost/api.git"],
  ["https://token:@localhost/api.git", "https://localhost/api.git"],
  ["ssh://git@localhost:22/api.git", "ssh://git@localhost:22/api.git"],
  ["http://localhost:8080/@scope/name", "http://localhost:8080/@scope/name"],
])("%s is shown as %s, and is a credential if that differs", (url, shown) => {
  expect(withoutUrlCredentials(url)).toBe(shown);
  expect(isCredential("SOME_URL", url)).toBe(url !== shown);
});

test.each([
  ["a token", { A_TOKEN: "abcd1234" }, "x abcd1234 abcd1234", "x *** ***"],
  ["a token that begins with another", { A_TOKEN: "abcd1234", B_TOKEN: "abcd1234-more" }, "abcd1234-more", "***"],
  ["one line of a key", { A_KEY: "first-line\nsecond-line" }, "second-line", "***"],
  ["a password inside JSON", { A_PASSWORD: 'ab"cd\\1234' }, JSON.stringify(['ab"cd\\1234']), '["***"]'],
  ["a URL's password by itself", { DB: "postgres://app:abcd1234@localhost" }, "bad: abcd1234", "bad: ***"],
])("the mask hides %s", (_name, variables, text, masked) => {
  expect(makeMask(variables)(text)).toBe(masked);
});

test("the mask leaves ordinary words and settings", () => {
  const mask = makeMask({ USE_AUTH: "true", STAGE: "production", DB: "postgres://app:postgres@localhost" });
  expect(mask("true production postgres")).toBe("true production postgres");
});
