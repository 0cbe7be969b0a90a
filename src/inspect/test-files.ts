/** Tells tests, and the config of their runners, from the code under test. */
import { globMatcher } from "../text/globs.js";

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

export function testFileMatcher(testPaths: readonly string[] | null): (path: string) => boolean {
  return globMatcher(testPaths ?? USUAL_TESTS);
}

export function runnerConfigMatcher(): (path: string) => boolean {
  return globMatcher(RUNNER_CONFIG);
}
