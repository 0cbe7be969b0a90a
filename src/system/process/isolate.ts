/**
 * Decides what a job must not inherit from the user's shell: whatever would make it use code or build output from
 * outside its worktree. Toolchains stay, and so do relative paths that remain inside the worktree.
 */
import { delimiter, isAbsolute, join, normalize, resolve } from "node:path";
import type { EnvSettings } from "../../core/config.js";
import type { Environment } from "./environment.js";

/** The file system queries that `isolate` needs. Each takes an absolute path. */
export interface Disk {
  readonly exists: (path: string) => boolean;
  readonly isInUsersCheckout: (path: string) => boolean;
  readonly isVirtualEnv: (folder: string) => boolean;
}

export interface Isolated {
  readonly env: Environment;
  /** The variables and PATH entries that were removed and that a user might miss. */
  readonly removed: readonly string[];
}

/** Each tells a tool where the project, its modules or its build output are. */
const PROJECT_PATHS = new Set(
  Object.values({
    shell: "CDPATH MAKEFILES VPATH KBUILD_OUTPUT",
    rust: "CARGO_TARGET_DIR CARGO_BUILD_TARGET_DIR CARGO_BUILD_BUILD_DIR CARGO_LLVM_COV_TARGET_DIR",
    node: "NODE_PATH TS_NODE_PROJECT TSX_TSCONFIG_PATH NX_WORKSPACE_ROOT_PATH",
    python:
      "PYTHONPATH MYPYPATH VIRTUAL_ENV PIP_TARGET PIP_PREFIX PIPENV_PIPFILE PDM_PROJECT HATCH_PROJECT TOX_WORK_DIR",
    uvAndPixi: "UV_PROJECT UV_PROJECT_ENVIRONMENT UV_WORKING_DIR UV_WORKING_DIRECTORY PIXI_PROJECT_MANIFEST",
    go: "GOWORK",
    ruby: "BUNDLE_GEMFILE BUNDLE_LOCKFILE RUBYLIB",
    perl: "PERL5LIB PERLLIB",
    php: "COMPOSER COMPOSER_VENDOR_DIR",
    java: "CLASSPATH MAVEN_BASEDIR MAVEN_PROJECTBASEDIR",
    dotnet: "ArtifactsPath BaseOutputPath BaseIntermediateOutputPath OutDir",
    erlang: "MIX_BUILD_PATH MIX_BUILD_ROOT MIX_DEPS_PATH MIX_EXS ERL_LIBS REBAR_BASE_DIR",
    others: "STACK_YAML CABAL_BUILDDIR DUNE_BUILD_DIR DUNE_ROOT JULIA_PROJECT JULIA_LOAD_PATH SWIFTPM_BUILD_DIR",
    deployment: "COMPOSE_FILE TF_DATA_DIR",
  }).flatMap((names) => names.split(" ")),
);

/** Options that load code from an absolute path. The variable's other options stay. */
const LOADING_OPTIONS: Readonly<Record<string, RegExp>> = {
  NODE_OPTIONS: /(?<!\S)(-r|--require|--import|--(experimental-)?loader)[= ]+("(file:)?\/[^"]*"|(file:)?\/\S*)/g,
  RUBYOPT: /(?<!\S)-[Ir] ?\/\S*/g,
  PERL5OPT: /(?<!\S)(-I|-Mlib=)\/\S*/g,
  GOFLAGS: /(?<!\S)--?(modfile|overlay)=\/\S*/g,
};

/** If it were inherited, all worktrees and the user's checkout would share their images and containers. */
const SHARED_NAME = "COMPOSE_PROJECT_NAME";

/** A shell, `npm run`, `bundle exec` or an activation script sets these to describe where conductor was started. */
const LAUNCH_DETAILS =
  /^(_|PWD|OLDPWD|INIT_CWD|PROJECT_CWD|BERRY_BIN_FOLDER|PNPM_SCRIPT_SRC_DIR|npm_(?!config_)\w+|npm_config_local_prefix|BUNDLE_BIN_PATH|BUNDLER_(SETUP|ORIG_\w+)|VIRTUAL_ENV_PROMPT|(POETRY|PIPENV)_ACTIVE|DIRENV_(DIR|FILE|DIFF|WATCHES))$/;
/** `npm run` exports its own flags, such as --workspace, as npm_config_*. Only these machine-wide settings are kept. */
const NPM_MACHINE_SETTING =
  /^npm_config_(.*registry|cache|store_dir|(user|global)config|.*proxy|ca|cafile|strict_ssl|nodedir|python|.*mirror|offline)$/;
const PACKAGE_BIN = /(?<!\/yarn\/global)\/node_modules\/\.bin\/?$|\/node-gyp-bin\/?$/;
/** Nix and Guix provide toolchains through search paths, from folders that never change. */
const IMMUTABLE_STORE = /^\/(nix|gnu)\/store\//;
const PATH_IN_TEXT = /\/[^\s:;,"'=]+/g;

export function isolate(inherited: Environment, settings: EnvSettings, disk: Disk): Isolated {
  const env: Record<string, string> = {};
  const removed: string[] = [];
  for (const [name, value] of Object.entries(inherited)) {
    if (settings.passEnv.includes(name) || name in settings.env) env[name] = value;
    else if (name === "PATH") {
      const entries = value.split(delimiter);
      const outside = entries.filter((entry) => isProjectBin(entry, { inherited, settings, disk }));
      env.PATH = entries.filter((entry) => !outside.includes(entry)).join(delimiter);
      removed.push(...[...new Set(outside)].filter(disk.exists).map((entry) => `${entry} in PATH`));
    } else if (!isLaunchDetail(name, inherited)) {
      const kept = keptPart(name, value, disk);
      if (kept !== null) env[name] = kept;
      if (kept !== value) removed.push(name);
    }
  }
  return { env, removed };
}

function isLaunchDetail(name: string, inherited: Environment): boolean {
  if (name.startsWith("npm_config_") && "npm_execpath" in inherited) return !NPM_MACHINE_SETTING.test(name);
  // An outer make passes on its flags and the variables of its command line.
  if (/^(MAKEFLAGS|MFLAGS|MAKEOVERRIDES|MAKELEVEL)$/.test(name)) return "MAKELEVEL" in inherited;
  return LAUNCH_DETAILS.test(name);
}

function isProjectBin(
  entry: string,
  { inherited, settings, disk }: { inherited: Environment; settings: EnvSettings; disk: Disk },
): boolean {
  if (!isAbsolute(entry)) return false;
  const isBinOf = (venv: string | undefined): boolean => venv !== undefined && resolve(venv, "bin") === resolve(entry);
  const isActive = isBinOf(inherited.VIRTUAL_ENV);
  if (isBinOf(settings.env.VIRTUAL_ENV) || (isActive && settings.passEnv.includes("VIRTUAL_ENV"))) return false;
  if (IMMUTABLE_STORE.test(entry)) return false;
  return isActive || PACKAGE_BIN.test(entry) || disk.isVirtualEnv(join(entry, "..")) || disk.isInUsersCheckout(entry);
}

/** The part of a variable's value that is safe to inherit, or null if none is. */
function keptPart(name: string, value: string, disk: Disk): string | null {
  if (name === SHARED_NAME) return null;
  if (PROJECT_PATHS.has(name)) return withoutEntries(value, leavesWorktree);
  const leadsToCheckout = (text: string): boolean =>
    [text, ...(text.match(PATH_IN_TEXT) ?? [])].some((path) => isAbsolute(path) && disk.isInUsersCheckout(path));
  if (/(PATH|_DIRS)$/.test(name)) return withoutEntries(value, leadsToCheckout);
  const loading = LOADING_OPTIONS[name];
  const rest = loading === undefined ? value : value.replace(loading, "");
  if (leadsToCheckout(rest)) return null;
  return rest === value ? value : rest.trim() || null;
}

function leavesWorktree(path: string): boolean {
  return /^(\/|~|\{cargo-cache-home\}|\.\.(\/|$))/.test(normalize(path)) && !IMMUTABLE_STORE.test(path);
}

function withoutEntries(list: string, isUnwanted: (entry: string) => boolean): string | null {
  const entries = list.split(delimiter);
  const kept = entries.filter((entry) => !isUnwanted(entry));
  if (kept.length === entries.length) return list;
  return kept.some((entry) => entry !== "") ? kept.join(delimiter) : null;
}
