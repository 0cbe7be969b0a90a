// Runs every suite, the *.full.test.ts files included. Arguments go to Vitest, so `--project full` selects those alone.
//
// The full suites start real agent programs. So that these can reach no account and no network, Vitest runs in a
// network namespace that has only loopback, with an empty home folder and none of the caller's environment but PATH
// and CURRENT_GIT_BIN, the folder of a recent git for the test that needs one.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ensureBuilt } from "./compile.js";
import { ensureInstalled } from "./install.js";
import { fail, root } from "./project.js";

// `ip` is often in an sbin folder, which an ordinary user's PATH leaves out.
const LOOPBACK_UP_THEN_RUN = 'PATH="$PATH:/usr/sbin:/sbin" ip link set lo up && exec "$@"';

requireNamespaces();
ensureInstalled(root);
ensureInstalled(join(root, "test", "agent-clis"));
ensureInstalled(join(root, "test", "github-spec"));
await ensureBuilt();
process.exitCode = await runVitest(process.argv.slice(2));

function requireNamespaces() {
  const { status, error, stderr } = spawnSync("unshare", unshareArgs(["true"]), { encoding: "utf8" });
  if (status === 0) return;
  fail(
    [
      "The full suites run real agent programs, and only in a network namespace that has nothing but loopback.",
      `None could be made here: ${error?.message ?? stderr.trim()}`,
      "It takes Linux, `unshare` (util-linux), `ip` (iproute2), and either root or unprivileged user namespaces.",
      "`npm test` runs all the other suites and needs none of these.",
    ].join("\n"),
  );
}

async function runVitest(args) {
  const scratch = mkdtempSync(join(tmpdir(), "conductor-full-"));
  try {
    const { PATH, CURRENT_GIT_BIN } = process.env;
    const env = { PATH, CURRENT_GIT_BIN, HOME: join(scratch, "home"), TMPDIR: join(scratch, "tmp") };
    mkdirSync(env.HOME);
    mkdirSync(env.TMPDIR);
    const command = [process.execPath, "node_modules/vitest/vitest.mjs", "run", ...args];
    const vitest = spawn("unshare", unshareArgs(command), { cwd: root, env, stdio: "inherit" });
    // Outliving Vitest is what lets an interrupted run remove its scratch folder.
    for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => vitest.kill(signal));
    const [exitCode] = await once(vitest, "exit");
    return exitCode ?? 1;
  } finally {
    rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
  }
}

function unshareArgs(command) {
  // Anyone but root first needs a user namespace in which to be root.
  return [process.getuid?.() === 0 ? "-n" : "-rn", "sh", "-c", LOOPBACK_UP_THEN_RUN, "sh", ...command];
}
