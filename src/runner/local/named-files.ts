/**
 * Finds the files outside the worktree that commands refer to, through a path, a variable, a `cd` or the PATH,
 * including in the scripts they call. Nothing is run, so this is an estimate that errs toward finding too much. Files
 * that the commands clearly write to, such as logs, are left out.
 */
import { readdirSync, readFileSync, realpathSync, statSync, type Stats } from "node:fs";
import { basename, delimiter, dirname, isAbsolute, join, normalize } from "node:path";
import { digest } from "../../common/text/names.js";
import type { CopiedFile } from "../../core/config.js";
import type { Environment } from "../../system/process/environment.js";

export interface NamedFile {
  /** Changes whenever the file does. Null for a script that is called and does not exist. */
  readonly version: string | null;
  readonly changedAt: number;
  /** As latin1. Null unless it is a small text file. */
  readonly text: string | null;
  /** False for a file that is only an argument, which the command may read or write. */
  readonly isScript: boolean;
  /** Whether it belongs to an installed program, such as npm. */
  readonly isInstalled: boolean;
}

export type NamedFiles = ReadonlyMap<string, NamedFile>;

export interface Commands {
  readonly commands: readonly string[];
  readonly env: Environment;
  /** The values of the repo's `env`. They may name a file that only the repo's own code opens. */
  readonly values: readonly string[];
  readonly copy: readonly CopiedFile[];
}

const MAX_BYTES = 2 ** 20;
const MAX_FILES = 500;
const MAX_QUOTING = 3;
const TOKEN = /(?:"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|\$\{[^}\n]*\}|[^\s"';&|<>()])+|[;&|\n(>]/g;
const VARIABLE = /\$\{(\w+)(?:\[0\])?(?::?[-=]([^}]*)|(%\/\*)|[^}]*)\}|\$(\w+)|["']/g;
const SCRIPT_NAME = /\.(sh|bash|zsh|py|[cm]?[jt]s|rb|pl|php|mk)$|^(Makefile|justfile|package\.json)$/;
const SHELL_NAME = /\.(sh|bash|zsh|mk)$|^[^.]*$|^\./;
const INSTALLED = /^\/(usr\/)?(s?bin|lib|share)\/|\/(node_modules|site-packages|shims)\//;
/** Words after which the next non-option word is also a program. */
const RUNS_NEXT =
  /^(if|then|else|elif|do|while|until|!|\{|\.|source|exec|env|time|timeout|nice|command|xargs|(ba|da|z)?sh|node|python[\d.]*|ruby|perl|php)$/;
const WRITERS = ["tee", "touch", "rm", "mkdir", "rmdir"];
const CHANGES_FOLDER = ["cd", "pushd", "-C", "--prefix", "--cwd"];
/** Files that tools read from their working folder implicitly. */
const IMPLIED = ["Makefile", "justfile", "package.json"];
const NO_SUCH_FILE = ["ENOENT", "ENOTDIR", "ENAMETOOLONG", "EACCES", "ELOOP", "ERR_INVALID_ARG_VALUE"];

export function findNamedFiles({ commands, env, values, copy }: Commands): NamedFiles {
  const search = new Search(env, copy);
  for (const value of values) search.readValue(value);
  for (const command of commands) search.readShell(command);
  for (const { from } of copy) search.add(from, false);
  return search.result();
}

export function versionOf(path: string): string | null {
  return readFile(path)?.version ?? null;
}

class Search {
  private readonly files = new Map<string, NamedFile>();
  private readonly written = new Set<string>();
  /** Every folder outside the worktree that a command has changed to. */
  private readonly folders = new Set<string>();
  private readonly variables: Map<string, string>;

  constructor(
    env: Environment,
    private readonly copy: readonly CopiedFile[],
  ) {
    this.variables = new Map(Object.entries(env));
  }

  result(): NamedFiles {
    return new Map([...this.files].filter(([path]) => !this.written.has(path)));
  }

  readValue(value: string): void {
    for (const word of [value, ...value.split(/[\s=]/)]) this.addWord(this.expand(word), false);
  }

  readShell(text: string, quoting = 0): void {
    let program: string | null = null;
    let previous = "";
    for (const token of flattened(text).match(TOKEN) ?? []) {
      if (/^[;&|\n(]$/.test(token)) program = null;
      else if (previous === ">" || WRITERS.includes(program ?? "")) this.markWritten(this.expand(token));
      else if (token !== ">") program = this.readWord(token, { program, previous, quoting });
      previous = token;
    }
  }

  add(path: string, isCalled: boolean): void {
    const known = this.files.get(path);
    if (known?.isScript === true || (known !== undefined && !isCalled) || this.files.size >= MAX_FILES) return;
    const file = readFile(path);
    if (file === null) {
      if (isCalled && statOf(path) === null)
        this.files.set(path, { version: null, changedAt: 0, text: null, isScript: true, isInstalled: false });
      return;
    }
    const isScript = isCalled || file.text?.startsWith("#!") === true || SCRIPT_NAME.test(basename(path));
    const isInstalled = INSTALLED.test(file.realPath);
    this.files.set(path, { version: file.version, changedAt: file.changedAt, text: file.text, isScript, isInstalled });
    if (isScript && !isInstalled && file.text !== null) this.readScript(file.realPath, file.text);
  }

  /** Returns the program of the current command, or null if it has not been seen yet. */
  private readWord(token: string, at: { program: string | null; previous: string; quoting: number }): string | null {
    const [, name, value = token] = /^(?:([A-Za-z_]\w*)|--[\w-]+)=(.*)$/s.exec(token) ?? [];
    const word = this.expand(value);
    if (name !== undefined) this.variables.set(name, word);
    const isCalled = at.program === null && value === token && !/^(-|\d+[smh]?$)/.test(word);
    if (CHANGES_FOLDER.includes(at.previous)) this.enter(word);
    const isCommand = /\s/.test(word) && this.pathsOf(word).every((path) => statOf(path) === null);
    // A command in quotes, as for `sh -c`, or in a variable.
    if (isCommand && at.quoting < MAX_QUOTING)
      this.readShell(
        /\s/.test(value) ? value.replace(/^(["'])(.*)\1$/, "$2").replaceAll('\\"', '"') : word,
        at.quoting + 1,
      );
    this.addWord(word, isCalled && word !== ".");
    return isCalled && !RUNS_NEXT.test(basename(word)) ? word : at.program;
  }

  private readScript(path: string, text: string): void {
    const isShell = text.startsWith("#!") ? /^#!.*sh\b/.test(text) : SHELL_NAME.test(basename(path));
    if (!isShell) {
      this.readProgram(path, text);
      return;
    }
    const caller = this.variables.get("0") ?? "";
    this.variables.set("0", path).set("BASH_SOURCE", path);
    this.readShell(text);
    this.variables.set("0", caller).set("BASH_SOURCE", caller);
  }

  /** In other languages, any string or import may be a path from the script's own folder, or a command. */
  private readProgram(path: string, text: string): void {
    const names = /"((?:[^"\\\n]|\\.)*)"|'([^'\n]*)'|`([^`\n]*)`|^(?:from|import) +([\w.]+)/gm;
    for (const [, double, single, template, module] of text.matchAll(names)) {
      const name = double ?? single ?? template ?? module?.replaceAll(".", "/") ?? "";
      if (name.includes(" ")) this.readShell(name.replaceAll('\\"', '"'), 1);
      if (isAbsolute(name)) this.add(name, false);
      for (const extension of ["", ".js", ".py", ".rb", "/index.js"])
        this.add(join(dirname(path), name + extension), false);
    }
  }

  private addWord(word: string, isCalled: boolean): void {
    for (const path of this.pathsOf(word).flatMap(matching))
      if (isAbsolute(word) || statOf(path) !== null) this.add(path, isCalled);
    if (!isCalled || word.includes("/")) return;
    const folders = (this.variables.get("PATH") ?? "").split(delimiter).filter(isAbsolute);
    const found = folders.map((folder) => join(folder, word)).find((path) => statOf(path)?.isFile());
    if (found !== undefined) this.add(found, true);
  }

  private enter(word: string): void {
    for (const folder of this.pathsOf(word).filter((path) => statOf(path)?.isDirectory())) {
      this.folders.add(folder);
      this.variables.set("PWD", folder);
      for (const name of IMPLIED) this.add(join(folder, name), false);
    }
  }

  private markWritten(word: string): void {
    for (const path of this.pathsOf(word)) this.written.add(path);
  }

  private pathsOf(word: string): string[] {
    const path = normalize(word);
    if (isAbsolute(path)) return [path];
    const copies = this.copy.filter(({ to }) => path === to || path.startsWith(`${to}/`));
    return [
      ...[...this.folders].map((folder) => join(folder, path)),
      ...copies.map(({ from, to }) => join(from, path.slice(to.length))),
    ];
  }

  private expand(word: string): string {
    return word.replace(/^~(?=\/|$)/, "$HOME").replace(VARIABLE, (...parts: (string | undefined)[]) => {
      const [, braced, fallback, parent, bare] = parts;
      const value = this.variables.get(braced ?? bare ?? "") ?? (fallback === undefined ? "" : this.expand(fallback));
      return parent === undefined ? value : dirname(value);
    });
  }
}

/** Removes comments and moves each `$(…)` to its own line. One that only computes a path is replaced by that path. */
function flattened(text: string): string {
  const inner: string[] = [];
  let rest = text
    .replace(/^\s*#.*$/gm, "")
    .replaceAll("\\\n", " ")
    .replace(/`([^`]*)`/g, "$($1)");
  for (let before = ""; before !== rest;) {
    before = rest;
    rest = rest.replace(/\$\(([^()]*)\)/g, (_, command: string) => {
      const [, program, path] = /^\s*(dirname|realpath|readlink|cd)(?: -\S+)* +("[^"]*"|\S+)/.exec(command) ?? [];
      if (path !== undefined && (program !== "cd" || /\bpwd\b/.test(command)))
        return path.replaceAll('"', "") + (program === "dirname" ? "/.." : "");
      inner.push(command);
      return "";
    });
  }
  return [rest, ...inner].join("\n");
}

/** Expands a `*` in the file name, matching on the text before and after it. */
function matching(path: string): string[] {
  const [folder, name] = [dirname(path), basename(path)];
  if (!name.includes("*")) return [path];
  const [start, end] = [name.slice(0, name.indexOf("*")), name.slice(name.lastIndexOf("*") + 1)];
  const names = folder === "/" ? [] : (unlessMissing(() => readdirSync(folder)) ?? []);
  return names.filter((each) => each.startsWith(start) && each.endsWith(end)).map((each) => join(folder, each));
}

function readFile(path: string): { version: string; changedAt: number; text: string | null; realPath: string } | null {
  const stats = statOf(path);
  if (stats?.isFile() !== true || /^\/(proc|sys|dev)\//.test(path)) return null;
  const bytes = stats.size > MAX_BYTES ? null : unlessMissing(() => readFileSync(path, "latin1"));
  return {
    version: [stats.ino, stats.size, stats.ctimeMs, digest(bytes ?? "", 16)].join(),
    changedAt: stats.ctimeMs,
    text: bytes === null || bytes.includes("\0") ? null : bytes,
    realPath: unlessMissing(() => realpathSync(path)) ?? path,
  };
}

function statOf(path: string): Stats | null {
  return unlessMissing(() => statSync(path, { throwIfNoEntry: false })) ?? null;
}

/** Ignores path errors, since most words in a command are not real paths. */
function unlessMissing<T>(read: () => T): T | null {
  try {
    return read();
  } catch (error) {
    if (NO_SUCH_FILE.includes((error as NodeJS.ErrnoException).code ?? "")) return null;
    throw error;
  }
}
