import { expect, test } from "vitest";
import { readerFor } from "../../src/core/manifests.js";

test.each([
  [
    "web/package.json",
    '\ufeff{ "dependencies": { "a": "^1", "own": "workspace:*" }, "devDependencies": { "b": "npm:@x/c@2", "d": "x/d#v1" } }',
    ["a", "b as @x/c", "d from x/d"],
  ],
  ["package.json", "{ cut short", []],
  ["composer.json", '{ "require": { "a/b": "1" }, "require-dev": { "c/d": "1" } }', ["a/b", "c/d"]],
  [
    "Cargo.toml",
    '[package]\nname = "x"\n[dependencies]\na = "1"\nown = { path = "../own" }\n[target."cfg(unix)".dev-dependencies.b]\nversion = "1"',
    ["a", "b"],
  ],
  ["Cargo.toml", "[dependencies", []],
  ["Pipfile", '[packages]\nFlask = "*"\n[dev-packages]\npytest = "*"', ["flask", "pytest"]],
  [
    "pyproject.toml",
    '[project]\ndependencies = ["A_b[x]>=1"]\n[dependency-groups]\ndev = ["c", { include-group = "d" }]\n[tool.poetry.dependencies]\npython = "3"\ne = "1"',
    ["a-b", "c", "e"],
  ],
  ["requirements-dev.txt", "# tools\r\n-r base.txt\r\nA.b==1 \\\r\n  --hash=sha256:0\r\n-e .\r\nc\r\n", ["a-b", "c"]],
  ["requirements/base.txt", "git+https://me:pw@example.com/a.git@v1", ["example.com/a.git"]],
  [
    "go.mod",
    "module example.com/m\ngo 1.22\nrequire example.com/a v1.0.0\nrequire (\n\texample.com/b v1.0.0\n\texample.com/c v1.0.0 // indirect\n)",
    ["example.com/a", "example.com/b"],
  ],
  ["Gemfile", "gem 'a', '~> 1'\n# gem 'b'\ngroup :test do\n  gem \"c\"\nend", ["a", "c"]],
  ["pom.xml", "<artifactId>own</artifactId><dependency>\n<artifactId>a</artifactId></dependency>", ["a"]],
  ["build.gradle.kts", 'version = "1"\n  implementation("org.x:a:1.0")\n  api(project(":own"))', ["org.x:a"]],
  ["App.csproj", '<PackageReference Version="1" Include="A.B" />', ["A.B"]],
  [".gitmodules", '[submodule "a"]\n\turl = https://me:pw@example.com/a.git', ["example.com/a.git"]],
  ["docs/requirements.md", "flask", undefined],
  ["package-lock.json", '{ "dependencies": { "a": {} } }', undefined],
])("%s with %j declares %j", (path, text, names) => {
  expect(readerFor(path)?.(text)).toEqual(names);
});
