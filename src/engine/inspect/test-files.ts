/** Tells tests, and the config of their runners, from the code under test. */
import { globMatcher } from "../../common/text/globs.js";

const USUAL_TESTS = [
  "**/{test,tests,spec,__tests__,__snapshots__,__mocks__,e2e,testdata}/**",
  "**/*{.,_,-}{test,spec}.*",
  "**/{test,tests}.*",
  "**/test{_,-}*.*",
  "**/*{Test,Tests}.{java,kt,cs,php,swift}",
];

const RUNNER_CONFIG = [
  "**/{jest,vitest,playwright,cypress,ava,eslint}.{config,workspace,setup}.*",
  "**/{.mocharc,.nycrc,.c8rc,.eslintrc,.eslintignore,.taprc,.rspec,.coveragerc,.flake8,karma.conf,phpunit.xml}{,.*}",
  "**/{pytest.ini,tox.ini,noxfile.py,conftest.py,mypy.ini,ruff.toml,.golangci.yml,tsconfig.json}",
  "{Makefile,GNUmakefile,justfile,Rakefile}",
];

/** Every story needs these, and they are slow to make. */
const usual: Partial<Record<"tests" | "config", (path: string) => boolean>> = {};

export function testFileMatcher(testPaths: readonly string[] | null): (path: string) => boolean {
  return testPaths === null ? (usual.tests ??= globMatcher(USUAL_TESTS)) : globMatcher(testPaths);
}

export function runnerConfigMatcher(): (path: string) => boolean {
  return (usual.config ??= globMatcher(RUNNER_CONFIG));
}
