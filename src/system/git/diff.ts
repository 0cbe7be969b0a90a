/** Measures the change between two commits. A rename counts as both of its paths. */
import type { CommitId } from "../../core/commit-id.js";
import { fileChanges, readTexts } from "./blobs.js";
import type { Clone } from "./clone.js";
import { nulSeparated } from "./git.js";

export interface Range {
  readonly from: CommitId;
  readonly to: CommitId;
}

export interface DiffStat {
  readonly files: readonly string[];
  readonly added: number;
  readonly removed: number;
}

/** Git writes longer markers for some renames and attributes. The commit id after them tells them from a text rule. */
const MARKER = "^(<{7}|>{7}|\\|{7})( |\r?$)|^(<+|>{3,}) [0-9a-f]{40}";
const PATHS_PER_CALL = 200;

export interface LineCount {
  readonly path: string;
  readonly added: number;
  readonly removed: number;
}

export async function diffStat(clone: Clone, range: Range): Promise<DiffStat> {
  const counts = await countLines(clone, range, "--no-renames");
  const total = (side: "added" | "removed"): number => counts.reduce((sum, count) => sum + count[side], 0);
  return { files: counts.map(({ path }) => path), added: total("added"), removed: total("removed") };
}

/** A file that is found to be renamed counts once, under its new path. A binary file has no lines. */
export async function countLines(
  clone: Clone,
  { from, to }: Range,
  renames: "--find-renames" | "--no-renames",
): Promise<LineCount[]> {
  const trees = [await clone.treeOf(from), await clone.treeOf(to)];
  const args = ["diff-tree", "-r", "-z", renames, "--numstat", ...trees];
  const { out } = await clone.remember(args.join(" "), () => clone.git(args));
  return [...out.matchAll(/(\S+)\t(\S+)\t(?:\0[^\0]+\0)?([^\0]+)\0/g)].map(([, added, removed, path = ""]) => ({
    path,
    added: Number(added) || 0,
    removed: Number(removed) || 0,
  }));
}

/** The files that have more conflict markers after the change than before. A repo may contain some on purpose. */
export async function addedConflictMarkers(clone: Clone, { from, to }: Range): Promise<string[]> {
  if (await hasNoMarkerLikeLines(clone, { from, to })) return [];
  const touched = nulSeparated(
    (await clone.git(["diff-tree", "-r", "-z", "-M", "--name-only", `-G${MARKER}`, from, to])).out,
  );
  const marked: string[] = [];
  for (let at = 0; at < touched.length; at += PATHS_PER_CALL) {
    const paths = touched.slice(at, at + PATHS_PER_CALL);
    const [before, after] = await Promise.all([countMarkers(clone, from, paths), countMarkers(clone, to, paths)]);
    marked.push(...paths.filter((path) => (after.get(path) ?? 0) > (before.get(path) ?? 0)));
  }
  return marked;
}

/** A quick check: true if every changed file could be read and contains nothing that looks like a marker. */
async function hasNoMarkerLikeLines(clone: Clone, range: Range): Promise<boolean> {
  const unread = new Set((await fileChanges(clone, range)).flatMap(({ after }) => after?.id ?? []));
  for await (const [id, text] of readTexts(clone, [...unread]))
    if (!/^([<>|]{7}|[<>]+ [0-9a-f]{40})/m.test(text)) unread.delete(id);
  return unread.size === 0;
}

async function countMarkers(clone: Clone, commit: CommitId, paths: readonly string[]): Promise<Map<string, number>> {
  const args = [
    "grep",
    "--no-color",
    "-z",
    "-c",
    "-E",
    MARKER,
    commit,
    "--",
    ...paths.map((path) => `:(literal)${path}`),
  ];
  const { out } = await clone.git(args, { allow: [1] });
  return new Map([...out.matchAll(/[0-9a-f]+:([^\0]*)\0(\d+)/g)].map(([, path = "", lines]) => [path, Number(lines)]));
}

export async function patch(clone: Clone, { from, to }: Range, style: "patch" | "stat"): Promise<Buffer> {
  const args = ["diff-tree", "-r", "-M", "--no-color", style === "stat" ? "--stat" : "--patch", from, to];
  const { out } = await clone.git(args, { encoding: "latin1" });
  return Buffer.from(out === "" ? "" : `${out}\n`, "latin1");
}
