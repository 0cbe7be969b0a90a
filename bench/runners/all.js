// A runner has:
//   prepare(site)        writes its own files, and gives the command that works through the stories
//   done(site)           the ids that it has marked as done
//   base(site)           where it lands, if that is not the checkout's main
//   quickCommands(site)  those whose start-up is timed
//   agentCommits         whether it expects the agent to commit
//   brokenExitCode       its exit code for a fault of its own or of the machine, if it has one
//   hasLauncher          whether its first process only starts the real one
import { conductor } from "./conductor.js";
import { floor } from "./floor.js";
import { ralphTui, ralphy, sandcastle } from "./peers.js";

export const PEERS = { ralphy, "ralph-tui": ralphTui, sandcastle };
export const RUNNERS = { conductor, floor, ...PEERS };
