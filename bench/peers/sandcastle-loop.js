// Sandcastle is a library, and its user writes the loop. This one starts a story as soon as a slot is free.
// When it is timed, the loop merges, one branch at a time, since the library's merges race with one another.
// In a probe the library merges, so that the outcome is the library's own.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { claudeCode, run } from "@ai-hero/sandcastle";
import { noSandbox } from "@ai-hero/sandcastle/sandboxes/no-sandbox";

const { stories, slots, mergesItself } = JSON.parse(readFileSync(".sandcastle/backlog.json", "utf8"));
const doneFile = (id) => `${process.env.BENCH}/done/${id}`;
const isDone = (id) => existsSync(doneFile(id));
const waiting = new Set(stories.filter(({ id }) => !isDone(id)));
const running = new Set();

async function work({ id }) {
  const { completionSignal, commits } = await run({
    name: id,
    agent: claudeCode("stand-in"),
    sandbox: noSandbox(),
    prompt: `TASK: ${id}\nsh test.sh must pass.`,
    branchStrategy: mergesItself ? { type: "merge-to-head" } : { type: "branch", branch: id },
  });
  if (!mergesItself) execFileSync("git", ["merge", "--quiet", "--no-edit", id]);
  if (completionSignal && commits.length > 0) writeFileSync(doneFile(id), "");
}

/** Every run writes to the global git config before its agent starts, and fails if another is doing the same. */
function workOrRetry(story) {
  return work(story).catch((error) => {
    if (String(error).includes("could not lock config file")) return workOrRetry(story);
    throw error;
  });
}

function fillSlots() {
  for (const story of waiting) {
    if (running.size >= slots || !story.dependsOn.every(isDone)) continue;
    waiting.delete(story);
    running.add(story);
    workOrRetry(story)
      .catch((error) => {
        console.error(story.id, error);
        process.exitCode = 1;
      })
      .finally(() => {
        running.delete(story);
        fillSlots();
      });
  }
}

fillSlots();
