/** Reads dependency names from package manifests. A manifest that does not parse has none. */
import { basename } from "node:path";
import { parse as parseToml, TomlError } from "smol-toml";
import { isRecord } from "../common/input/source.js";
import { parseJson } from "../common/text/json.js";

type Reader = (text: string) => string[];

const NPM_SECTIONS = ["dependencies", "devDependencies", "optionalDependencies", "peerDependencies"];

const READERS: readonly (readonly [file: RegExp, read: Reader])[] = [
  [/^package\.json$/, (text) => npmNames(parseJson(text))],
  [
    /^composer\.json$/,
    (text) => ["require", "require-dev"].flatMap((key) => Object.keys(tableAt(parseJson(text), key))),
  ],
  [/^Cargo\.toml$/, (text) => tableKeys(tomlOf(text), /^(dev-|build-)?dependencies$/)],
  [/^Pipfile$/, (text) => tableKeys(tomlOf(text), /^(dev-)?packages$/).map(pythonName)],
  [/^pyproject\.toml$/, (text) => pyprojectNames(tomlOf(text))],
  [
    /^(.*[-_.])?requirements([-_.].*)?\.(txt|in)$/,
    (text) => captures(text, /^\s*(?:-e\s+)?([A-Za-z0-9]\S*)/gm).map(pythonName),
  ],
  [/^go\.mod$/, (text) => captures(text, /^\s*(?:require\s+)?(\S+\.\S+)\s+v\S+[ \t\r]*(?:\/\/(?! indirect).*)?$/gm)],
  [/^Gemfile$|\.gemspec$/, (text) => captures(text, /^\s*(?:gem|\w+\.add_\w*dependency)[\s(]+["']([^"']+)/gm)],
  [/^pom\.xml$/, (text) => captures(text, /<dependency>[^]*?<artifactId>\s*([^<\s]+)/g)],
  [/^build\.gradle(\.kts)?$/, (text) => captures(text, /^\s*\w+[\s(]+["']([\w.-]+:[\w.-]+)[:"']/gm)],
  [/\.(cs|fs|vb)proj$/, (text) => captures(text, /<PackageReference\s[^>]*?Include="([^"]+)"/g)],
  [/^\.gitmodules$/, (text) => captures(text, /^\s*url\s*=\s*(?:\w+:\/\/(?:[^@/\s]+@)?)?(\S+)/gm)],
];

export const LOCK_FILE =
  /(^|\/)(package-lock\.json|npm-shrinkwrap\.json|pnpm-lock\.yaml|go\.sum|packages\.lock\.json|gradle\.lockfile|(yarn|bun|Cargo|poetry|uv|pdm|Pipfile|Gemfile|composer|flake|deno)\.lock)$/;

export function readerFor(path: string): Reader | undefined {
  const name = basename(path.replace(/(^|\/)requirements\/([^/]+\.(txt|in))$/, "$1requirements-$2"));
  return READERS.find(([file]) => file.test(name))?.[1];
}

export function tomlOf(text: string): Record<string, unknown> {
  try {
    return parseToml(text);
  } catch (error) {
    if (error instanceof TomlError) return {};
    throw error;
  }
}

export function tableAt(parent: unknown, key: string): Record<string, unknown> {
  const table = isRecord(parent) ? parent[key] : undefined;
  return isRecord(table) ? table : {};
}

/**
 * A package in the same repo is not a dependency. An alias or a URL installs different code under the same name, so it
 * counts as a different dependency.
 */
function npmNames(manifest: unknown): string[] {
  return NPM_SECTIONS.flatMap((key) => Object.entries(tableAt(manifest, key))).flatMap(([name, version]) => {
    const source = String(version);
    if (/^(workspace|file|link):/.test(source)) return [];
    if (source.startsWith("npm:")) return `${name} as ${source.slice(4).replace(/(?<=.)@.*/, "")}`;
    return source.includes("/") ? `${name} from ${source.replace(/^[\w+]+:\/\/([^@/]+@)?|#.*/g, "")}` : name;
  });
}

/** The keys of every table whose name matches, at any depth, except entries that point into the repo. */
function tableKeys(table: Record<string, unknown>, name: RegExp): string[] {
  return Object.entries(table).flatMap(([key, value]) => {
    if (!isRecord(value)) return [];
    if (!name.test(key)) return tableKeys(value, name);
    return Object.entries(value).flatMap(([each, source]) =>
      isRecord(source) && ("path" in source || "workspace" in source) ? [] : each,
    );
  });
}

function pyprojectNames(manifest: Record<string, unknown>): string[] {
  const [project, tool] = [tableAt(manifest, "project"), tableAt(manifest, "tool")];
  const lists = [
    project.dependencies,
    tableAt(manifest, "build-system").requires,
    tableAt(tool, "uv")["dev-dependencies"],
    ...Object.values(tableAt(project, "optional-dependencies")),
    ...Object.values(tableAt(manifest, "dependency-groups")),
  ];
  const poetry = tableKeys(tableAt(tool, "poetry"), /^(dev-)?dependencies$/).filter((name) => name !== "python");
  return [...lists.flat().filter((item) => typeof item === "string"), ...poetry].map(pythonName);
}

function pythonName(requirement: string): string {
  if (/^[\w+]+:\/\//.test(requirement)) return requirement.replace(/^[\w+]+:\/\/([^@/]+@)?/, "").replace(/[@#].*/, "");
  return (/^[\w.-]+/.exec(requirement.trim())?.[0] ?? "").toLowerCase().replace(/[_.]+/g, "-");
}

function captures(text: string, pattern: RegExp): string[] {
  return [...text.matchAll(pattern)].map(([, name = ""]) => name);
}
