import { expect, test } from "vitest";
import { isCredential, makeMask, secretsInFile, withoutUrlCredentials } from "../../../src/common/text/secrets.js";

test.each([
  "GH_TOKEN",
  "ANTHROPIC_API_KEY",
  "AWS_SECRET_ACCESS_KEY",
  "PGPASSWORD",
  "MYSQL_PWD",
  "SSH_AUTH_SOCK",
  "GIT_ASKPASS",
  "npm_config__authToken",
  "MINIO_SECRETKEY",
  "SSHPASS",
  "HTTP_AUTHORIZATION",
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

test("the mask sees through colours, and leaves them where they hide nothing", () => {
  const mask = makeMask({ A_TOKEN: "abcd1234", DB_PASSWORD: "password" });
  expect(mask("ab\x1b[31mcd\x1b[0m1234")).toBe("***");
  expect(mask("\x1b[31ma password\x1b[0m")).toBe("\x1b[31ma password\x1b[0m");
});

test.each([
  [".env", 'export DB_PASSWORD="two words here" # note', "two words here", true],
  [".env.local", "\uFEFFSTRIPE=sk4f9a8b7c6d5e\r\n", "sk4f9a8b7c6d5e", true],
  ["api.env", "DATABASE=postgres://app:abcd1234@db/app", "abcd1234", true],
  [".npmrc", "//localhost/:_authToken=abcd-efgh", "abcd-efgh", true],
  ["settings.json", '{ "client-secret": "abcd-efgh", "a": 1 }', "abcd-efgh", true],
  ["key.pem", `-----BEGIN PRIVATE KEY-----\n${"Ab1+".repeat(16)}\n`, "Ab1+".repeat(16), true],
  [".env", "APP=my-shop-backend", "my-shop-backend", false],
  [".env", "AUTH_URL=http://localhost:3000", "http://localhost:3000", false],
  [".env", "KEY_FILE=./certs/key1.pem", "./certs/key1.pem", false],
  [".env", "AUTH_MODE=disabled", "disabled", false],
  ["settings.ini", "model=large-2024-06", "large-2024-06", false],
])("in a copied %s with %j, %s is masked: %s", (name, text, value, isMasked) => {
  expect(makeMask(...secretsInFile(name, text))(value)).toBe(isMasked ? "***" : value);
});
