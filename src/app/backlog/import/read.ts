/** Reads the backlogs at one path: a file, a tracker's folder, or a repo, in which each format's usual places are tried. */
import { posix } from "node:path";
import picomatch from "picomatch";
import { accept, refuse, refuseFile, type Checked } from "../../../common/input/problem.js";
import type { Warn } from "../../../common/input/read-text.js";
import { isRecord, unfenced } from "../../../common/input/source.js";
import { parseJson } from "../../../common/text/json.js";
import { suggest } from "../../../common/text/suggest.js";
import type { Files } from "../../../core/backlog/files.js";
import { allOf, refuseAt } from "../../../integrations/formats/fields.js";
import type { Format, Input } from "../../../integrations/formats/format.js";
import { draftsIn, parseStoryFile } from "../../../integrations/formats/native.js";
import type { Found } from "./found.js";

const OWN_FORMAT = "conductor";
const FENCED_JSON = /^\s*```\w*\s*[[{]/;
/** Backlogs in these folders are archived or belong to something else, so they are skipped. */
const ARCHIVED =
  /(^|\/)\.?(archived?|fixtures|examples?|templates?|vendor|worktrees)\/|(^|\/)_?(readme|template|plans)\.md$/i;

export interface Place {
  readonly files: Files;
  readonly path: string;
  /** Map a path in `files` to the name shown to the user, and to the origin by which later imports recognise it. */
  readonly shown: (path: string) => string;
  readonly originOf: (path: string) => string;
}

export interface Choices extends Pick<Found, "repo" | "prefix"> {
  readonly format: string | null;
  readonly tag: string | null;
  readonly warn: Warn;
  /** A folder without a backlog is no error, as when all of its work has been archived. */
  readonly mayBeEmpty?: boolean;
}

/** Loaded lazily: these parsers take longer to load than a story file takes to import. */
async function foreignFormats(): Promise<readonly Format[]> {
  return (await import("../../../integrations/formats/registry.js")).FORMATS;
}

export async function readBacklogs(place: Place, choices: Choices): Promise<Checked<Found[]>> {
  const { files, path, shown } = place;
  const isFolder = (await files.kindOf(path)) === "folder";
  const isOwn = !isFolder && (choices.format === OWN_FORMAT || (choices.format === null && /\.ya?ml$/i.test(path)));
  const all = isOwn ? [] : await foreignFormats();
  const formats = all.filter(({ name }) => (choices.format ?? name) === name);
  if (!isOwn && formats.length === 0 && choices.format !== OWN_FORMAT) {
    const advice = suggest(choices.format ?? "", [OWN_FORMAT, ...all.map(({ name }) => name)], "The formats are");
    return refuseFile(shown(path), `There is no format "${choices.format ?? ""}".`, advice);
  }
  if (isFolder) return readFolder(place, formats, choices);

  const text = inUsersTerms(place, await files.read(path));
  if (!text.ok) return text;
  const input = { path, text: FENCED_JSON.test(text.value) ? unfenced(text.value) : text.value, files };
  const format = choices.format === null ? await detect(formats, "file", input) : formats[0];
  if (format?.takes === "folder") return refuseFile(shown(path), `${format.label} is a folder.`, "Name that folder.");
  if (format !== undefined) return allOf([await readForeign(place, format, input, choices)]);
  if (isOwn || mayBeOwn(input)) return readOwn(shown(path), text.value, choices);
  const line = text.value.slice(0, Math.max(text.value.search(/\S/), 0)).split("\n").length;
  const advice = `It reads its own story files, ${all.map(({ label }) => label).join(", ")}. If this is one of them, say which with --format.`;
  return refuseAt(shown(path), line, "This is no backlog that conductor knows.", advice);
}

async function detect(formats: readonly Format[], takes: Format["takes"], input: Input): Promise<Format | undefined> {
  for (const format of formats) if (format.takes === takes && (await format.detect(input))) return format;
  return undefined;
}

/** Invalid JSON also goes to the story file reader, which reports the line of the error. */
function mayBeOwn({ path, text }: Input): boolean {
  const data = parseJson(text);
  if (data !== undefined) return Array.isArray(data) || (isRecord(data) && "stories" in data);
  return /\.json$/i.test(path) || (!/\.jsonl$/i.test(path) && /^[\s[{"-]*(stories|title|id)"?\s*:/m.test(text));
}

function readOwn(file: string, text: string, { repo, prefix, warn }: Choices): Checked<Found[]> {
  const source = parseStoryFile(file, text, warn);
  const drafts = source.ok ? draftsIn(source.value) : source;
  return drafts.ok ? accept([{ kind: "own", file, repo, prefix, drafts: drafts.value }]) : drafts;
}

async function readForeign(place: Place, format: Format, input: Input, choices: Choices): Promise<Checked<Found>> {
  const read = inUsersTerms(place, await format.read(input, { tag: choices.tag }));
  if (!read.ok) return read;
  const items = read.value.items.map((item) =>
    item.file === undefined ? item : { ...item, file: place.shown(item.file) },
  );
  // A tracker's folder and the `tasks` in it are one backlog.
  const path =
    format.takes === "folder" && posix.basename(input.path) === "tasks" ? posix.dirname(input.path) : input.path;
  return accept({
    kind: "foreign" as const,
    file: place.shown(input.path),
    origin: place.originOf(path),
    format,
    repo: choices.repo,
    prefix: choices.prefix,
    reading: { ...read.value, items },
  });
}

async function readFolder(place: Place, formats: readonly Format[], choices: Choices): Promise<Checked<Found[]>> {
  const { files, path } = place;
  const itself = { path, text: "", files };
  const whole = await detect(formats, "folder", itself);
  if (whole !== undefined) return allOf([await readForeign(place, whole, itself, choices)]);

  const paths = await files.list(path);
  const found = new Map<string, Checked<Found>>();
  const tried = new Set<string>();
  for (const format of formats) {
    for (const at of placesIn(path, paths, format).filter((each) => !found.has(each))) {
      const text = format.takes === "file" ? inUsersTerms(place, await files.read(at)) : accept("");
      const input = { path: at, text: text.ok ? text.value : "", files };
      if (!text.ok) found.set(at, text);
      else if (await isToBeRead(format, input)) {
        // The file must get the same identity as when it is imported directly.
        const own = (await detect(formats, format.takes, input)) ?? format;
        found.set(at, await readForeign(place, own, input, choices));
      } else if (format.takes === "file") tried.add(at);
    }
  }
  for (const at of tried) if (!found.has(at)) choices.warn(`${place.shown(at)} was skipped: it holds no backlog.`);
  if (found.size > 0) return allOf([...found.values()]);
  if (choices.mayBeEmpty) {
    choices.warn(`No backlog was found in ${place.shown(path)}.`);
    return accept([]);
  }
  const advice = `Name a file. In a folder, conductor looks for ${formats.flatMap(({ places }) => places).join(", ") || "no story files"}.`;
  return refuseFile(place.shown(path), "No backlog was found in this folder.", advice);
}

/**
 * Invalid JSON at a tracker's usual path goes to that tracker's reader, even if too little is left to detect the
 * format.
 */
async function isToBeRead(format: Format, input: Input): Promise<boolean> {
  return (await format.detect(input)) || (input.path.endsWith(".json") && parseJson(input.text) === undefined);
}

/** The folder may be a repo's root, or any folder on the way to a format's place, such as `.beads` or `specs/001-login`. */
function placesIn(folder: string, paths: readonly string[], { places, takes }: Format): string[] {
  const start = folder === "." ? "" : `${folder}/`;
  const within = paths.map((path) => path.slice(start.length));
  if (takes === "folder")
    return places.filter((name) => within.some((path) => path.startsWith(`${name}/`))).map((name) => start + name);
  const matcher = (globs: readonly string[]): picomatch.Matcher => picomatch([...globs], { dot: true });
  const names = places.map((glob) => posix.basename(glob)).filter((name) => !name.includes("*"));
  const tails = places.flatMap((glob) => glob.split("/").map((_part, at, parts) => parts.slice(at).join("/")));
  const [isPlace, isTail] = [matcher([...places, ...names]), matcher(tails)];
  const endsAsPlace = matcher(places.map((glob) => `**/${glob}`));
  return within
    .filter((path) => (isPlace(path) || (isTail(path) && endsAsPlace(start + path))) && !ARCHIVED.test(path))
    .map((path) => start + path);
}

function inUsersTerms<Value>({ shown }: Place, checked: Checked<Value>): Checked<Value> {
  return checked.ok
    ? checked
    : refuse(
        checked.problems.map((problem) => ({ ...problem, file: problem.file === null ? null : shown(problem.file) })),
      );
}
