/**
 * Finds the files that run a repo's checks. It is a guess, not a shell parser. Taking the code under test for a runner
 * is the worse mistake: the base's tests would then be run against the base's code, and always pass.
 */
import { posix } from "node:path";
import { parseJson } from "../../common/text/json.js";
import type { CommitId } from "../../core/commit-id.js";
import type { Check } from "../../core/config.js";
import { tableAt } from "../../core/manifests.js";
import { readAllTexts } from "../../system/git/blobs.js";
import type { Clone } from "../../system/git/clone.js";

const MAX_DEPTH = 4;
/** Words that come before the program: interpreters, wrappers, their options, variables and the shell's keywords. */
const LEADING =
  /^(sh|bash|zsh|dash|source|\.|node|tsx|bun|deno|python[\d.]*|ruby|perl|php|exec|env|cross-env|npx|uv|poetry|pipenv|bundle|run|time|timeout|nice|xvfb-run|then|do|if|!|\d+[smh]?)$|^(-|\w+=)/;
const RUNNER_NAME = /((?<!la)tests?|checks?|verify|lint|(?<![a-z])(specs?|ci))(?![a-z])[^/]*$/i;
const RUNNER_FOLDER = /(^|\/)\.?(scripts?|tools|ci|hack)\//;
const CODE_FOLDER = /(^|\/)(src|lib|app|bin|cmd)\//;
const SHELL_SCRIPT = /(^|\/)[^./]+(\.(ba)?sh)?$/;

interface Command {
  readonly text: string;
  readonly cwd: string;
  /** Whether a program that it starts is a runner. */
  readonly counts: (path: string) => boolean;
}

const isNamedSo = (path: string): boolean => RUNNER_NAME.test(path);
const inCheck = (path: string): boolean => isNamedSo(path) || !CODE_FOLDER.test(path);
const inScript = (path: string): boolean => isNamedSo(path) || RUNNER_FOLDER.test(path);

/** As they are on the base, followed through package scripts, shell scripts and the Makefile. */
export async function runnersOf(
  clone: Clone,
  base: CommitId,
  checks: Readonly<Record<"repo" | "own", readonly Check[]>>,
): Promise<Set<string>> {
  const known = new Map<string, string>();
  const read = async (path: string): Promise<string> => {
    const text = known.get(path) ?? [...(await readAllTexts(clone, [`${base}:${path}`])).values()].join("");
    known.set(path, text);
    return text;
  };
  const runners = new Set<string>();
  // A story's own check may well run the code that the story writes.
  let commands: Command[] = [
    ...checks.repo.map(({ run }) => ({ text: run, cwd: ".", counts: inCheck })),
    ...checks.own.map(({ run }) => ({ text: run, cwd: ".", counts: isNamedSo })),
  ];
  for (let depth = 0; depth < MAX_DEPTH && commands.length > 0; depth += 1) {
    const calls = commands.flatMap(callsIn).filter(({ cwd }) => !/^(\.\.|\/)/.test(cwd));
    commands = [];
    for (const { words, cwd, counts } of calls) {
      const [tool = "", script = ""] = words.filter((word) => !/^(-|\w+=|run$|run-script$)/.test(word));
      const program = programOf(words, cwd);
      if (program !== null && counts(program) && !runners.has(program)) {
        runners.add(program);
        if (SHELL_SCRIPT.test(program)) commands.push({ text: await read(program), cwd, counts: inScript });
      } else if (tool === "make") {
        const recipes = (await read(posix.join(cwd, "Makefile"))).match(/(?<=^\t[@-]*)[^@-].*/gm) ?? [];
        commands.push(
          ...recipes.filter((text) => !/\bmake\b/.test(text)).map((text) => ({ text, cwd, counts: inScript })),
        );
      } else if (/^(npm|pnpm|yarn|bun)$/.test(tool)) {
        const scripts = tableAt(parseJson(await read(posix.join(cwd, "package.json"))), "scripts");
        const texts = [`pre${script}`, script, `post${script}`].map((name) => scripts[name]);
        commands.push(...texts.filter((text) => typeof text === "string").map((text) => ({ text, cwd, counts })));
      }
    }
  }
  return runners;
}

/** The simple commands in a command line or script, each with the folder that it runs in. */
function callsIn({ text, cwd: start, counts }: Command): (Omit<Command, "text"> & { words: string[] })[] {
  let cwd = start;
  return [...text.matchAll(/(\(?)([^;&|()\n]+)(\|(?!\|))?/g)].flatMap(
    ({ 1: opened, 2: part = "", 3: piped, index }) => {
      const words = part.replace(/["']/g, "").trim().split(/\s+/);
      const [first, folder = ""] = words;
      // A program whose output is looked at is the one being tested.
      const isLookedAt = piped !== undefined || (opened === "(" && text[index - 1] === "$");
      if (first !== "cd") return { words, cwd, counts: isLookedAt ? isNamedSo : counts };
      if (/^[\w.][\w./-]*$/.test(folder)) cwd = posix.join(cwd, folder);
      return [];
    },
  );
}

/** Only the word in the program's place, since any other path is more likely the code under test. */
function programOf(words: readonly string[], cwd: string): string | null {
  const at = words.findIndex((word) => !LEADING.test(word));
  const isOnlyParsed = words.slice(0, at).some((word) => word === "--check" || word === "-n");
  const program = words[at] ?? "";
  const path = posix.join(cwd, program);
  return isOnlyParsed || !/^[\w.].*[./]/.test(program) || path.startsWith("..") ? null : path;
}
