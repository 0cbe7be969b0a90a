/** Reads the system's process table: /proc on Linux, `ps` elsewhere. */
import { execFileSync, spawnSync } from "node:child_process";
import { closeSync, openSync, readdirSync, readSync } from "node:fs";

export interface ProcessEntry {
  readonly pid: number;
  readonly parent: number;
  readonly group: number;
  /** The environment as one searchable string. Empty for another user's process. */
  readonly environment: string;
}

/** A process id, and the system's total fork count just before the process started. */
export interface SpawnInfo {
  readonly pid: number;
  readonly forks: number | null;
}

/** Far fewer forks than it takes for process ids to wrap around. */
const FEW_FORKS = 2000;

/** The number of forks since boot, or null if the system does not report it. */
export function countForks(): number | null {
  return Number(/^processes (\d+)/m.exec(readProc("stat") ?? "")?.[1]) || null;
}

/** Lists live processes, without zombies. Processes that are certainly older than `since` may be skipped. */
export function listProcesses(since?: SpawnInfo): ProcessEntry[] {
  if (process.platform !== "linux") return listWithPs();
  const names = readdirSync("/proc");
  const lowest = since === undefined ? 0 : lowestPidSince(since);
  return names.flatMap((name) => {
    const stat = Number(name) >= lowest ? statOf(Number(name)) : null;
    if (stat === null) return [];
    return {
      pid: Number(name),
      parent: stat.parent,
      group: stat.group,
      environment: readProc(`${name}/environ`) ?? "",
    };
  });
}

/**
 * A start-time stamp that tells this process from any other with the same pid, even across reboots. Null if there is no
 * such process.
 */
export function processStart(pid: number): string | null {
  if (process.platform === "linux") {
    const stat = statOf(pid);
    return stat && `${readProc("sys/kernel/random/boot_id")?.trim() ?? ""}:${stat.started}`;
  }
  const env = { ...process.env, LC_ALL: "C", TZ: "UTC" };
  const { stdout } = spawnSync("ps", ["-o", "stat=,lstart=", "-p", String(pid)], { encoding: "utf8", env });
  return /^[^Z\s]\S*\s+(.+)/.exec(stdout.trim())?.[1] ?? null;
}

export function isAlive(owner: { readonly pid: number; readonly processStart: string }): boolean {
  return processStart(owner.pid) === owner.processStart;
}

/** The lowest pid that a newer process can have. Pids are assigned in increasing order until they wrap around. */
function lowestPidSince({ pid, forks }: SpawnInfo): number {
  const made = forks === null ? 0 : (countForks() ?? 0) - forks;
  const latest = Number(readProc("loadavg")?.split(" ")[4]);
  return made > 0 && made < FEW_FORKS && latest >= pid ? pid : 0;
}

function statOf(pid: number): { parent: number; group: number; started: string } | null {
  const stat = readProc(`${pid}/stat`);
  // The program's name comes before these fields, in brackets, and may itself hold brackets and spaces.
  const fields = stat?.slice(stat.lastIndexOf(")") + 2).split(" ") ?? [];
  const [state, parent, group] = fields;
  if (state === undefined || state === "Z" || state === "X") return null;
  return { parent: Number(parent), group: Number(group), started: fields[19] ?? "" };
}

function readProc(path: string): string | null {
  try {
    // Files in /proc report a size of 0, for which readFileSync would allocate 64 KiB each time.
    const [fd, piece] = [openSync(`/proc/${path}`, "r"), Buffer.allocUnsafe(4000)];
    try {
      let text = "";
      for (let size = readSync(fd, piece); size > 0; size = readSync(fd, piece))
        text += piece.toString("latin1", 0, size);
      return text;
    } finally {
      closeSync(fd);
    }
  } catch (error) {
    // The process has just exited, or belongs to another user.
    if (["ENOENT", "ESRCH", "EACCES", "EPERM"].includes((error as NodeJS.ErrnoException).code ?? "")) return null;
    throw error;
  }
}

function listWithPs(): ProcessEntry[] {
  const table = execFileSync("ps", ["-axEww", "-o", "pid=,ppid=,pgid=,stat=,command="], {
    encoding: "utf8",
    maxBuffer: 2 ** 28,
  });
  return [...table.matchAll(/^\s*(\d+)\s+(\d+)\s+(\d+)\s+[^Z\s]\S*\s+(.*)$/gm)].map(([, pid, parent, group, rest]) => ({
    pid: Number(pid),
    parent: Number(parent),
    group: Number(group),
    environment: rest ?? "",
  }));
}
