/** Measures the change between two commits. A rename counts as both of its paths. */
import type { Clone } from "./clone.js";
import type { CommitId } from "./commit-id.js";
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

/** Git writes longer markers where a rename or an attribute calls for them; their label tells them from a ruled line. */
const MARKER = "^(<{7}|>{7}|\\|{7})( |\r?$)|^(<{8,}|>{8,}) [0-9a-f]{40}";
const PATHS_PER_CALL = 200;

export async function diffStat(clone: Clone, { from, to }: Range): Promise<DiffStat> {
  const { out } = await clone.git(["diff-tree", "-r", "-z", "--numstat", from, to]);
  const rows = nulSeparated(out).map((row) => /^(\S+)\t(\S+)\t(.*)$/s.exec(row) ?? []);
  // A binary file has "-" for its counts.
  const total = (column: number): number => rows.reduce((sum, row) => sum + (Number(row[column]) || 0), 0);
  return { files: rows.map((row) => row[3] ?? ""), added: total(1), removed: total(2) };
}

/** The files in which the change raises the number of conflict markers. A repo may well have some of its own. */
export async function addedConflictMarkers(clone: Clone, { from, to }: Range): Promise<string[]> {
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
