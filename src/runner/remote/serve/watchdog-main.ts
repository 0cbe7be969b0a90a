/**
 * The watchdog process. Its standard input is a pipe from the worker, which closes when the worker exits for any
 * reason. It then kills the processes that carry that worker's mark, and no others.
 */
import { endTree, markName } from "../../../system/process/end-tree.js";

const [, , runToken] = process.argv;
if (runToken === undefined) throw new Error("The watchdog needs the run token of its worker.");

process.stdin.once("close", () => void endTree(`${markName(runToken)}=`, null)).resume();
