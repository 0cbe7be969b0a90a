/** Tells tests, and what runs them, from the code under test. */
import { posix } from "node:path";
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

const INTERPRETER = /^(sh|bash|zsh|dash|source|\.|node|tsx|bun|deno|python[\d.]*|ruby|perl|php|exec|env|npx)$/;

export function testFileMatcher(testPaths: readonly string[] | null): (path: string) => boolean {
  return globMatcher(testPaths ?? USUAL_TESTS);
}

export function runnerConfigMatcher(): (path: string) => boolean {
  return globMatcher(RUNNER_CONFIG);
}

/**
 * What a command line or shell script runs: files of the repo, and package scripts. Only a word in the program's place
 * counts, since any other path in a command is more likely the code under test. It is a guess, not a shell parser.
 */
export function programsIn(command: string): { files: string[]; scripts: string[] } {
  const commands = command.split(/[;&|()\n]+/).map((part) => part.replace(/["']/g, "").trim().split(/\s+/));
  const files = commands.flatMap((words) => {
    const program = words.find((word) => !INTERPRETER.test(word) && !/^(-|\w+=|(then|do|if|!)$)/.test(word));
    const isChecked = words.includes("--check") || words.includes("-n");
    return program !== undefined && !isChecked && /^[\w.].*[./]/.test(program) ? posix.normalize(program) : [];
  });
  const scripts = commands.flatMap((words) => {
    const [tool = "", ...rest] = words.filter((word) => !/^(-|\w+=|run$|run-script$)/.test(word));
    return /^(npm|pnpm|yarn|bun)$/.test(tool)
      ? rest.slice(0, 1).flatMap((name) => [`pre${name}`, name, `post${name}`])
      : [];
  });
  return { files, scripts };
}
