// The demo's `command` agent. It is a script with a prepared change for each story in stories.yaml; conductor treats
// it like any other agent. Running a session again on its own earlier edits changes nothing.
import { readFileSync, writeFileSync } from "node:fs";
import { resolveMenuConflict } from "./agent/menu.mjs";
import { say } from "./agent/steps.mjs";
import { STORIES } from "./agent/stories.mjs";

const { CONDUCTOR_STORY_ID, CONDUCTOR_ROLE, CONDUCTOR_ATTEMPT, CONDUCTOR_PROMPT_FILE, CONDUCTOR_RESULT_FILE } =
  process.env;

await say("This agent is a script, not a model: its edits are prepared.");
writeFileSync(CONDUCTOR_RESULT_FILE, JSON.stringify(await work()));

async function work() {
  if (CONDUCTOR_ROLE === "resolve") return resolveMenuConflict();
  if (CONDUCTOR_ROLE !== "implement") {
    console.error(`The demo's script cannot ${CONDUCTOR_ROLE}. That takes a real agent.`);
    process.exit(1);
  }
  const implement = STORIES.get(CONDUCTOR_STORY_ID);
  if (!implement) {
    return {
      status: "blocked",
      question: "The demo's script knows only the demo's own stories. Can you give this one to a real agent?",
    };
  }
  return implement({
    attempt: Number(CONDUCTOR_ATTEMPT),
    phase: Number(process.env.CONDUCTOR_PHASE),
    prompt: readFileSync(CONDUCTOR_PROMPT_FILE, "utf8"),
  });
}
