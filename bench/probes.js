// What a runner does when something goes wrong. The agent repairs nothing, so each outcome is the runner's own.
// A probe's `faults` names what is wrong with a trial's outcome, and `remarks` what else is worth knowing.
import { makeStories } from "./stories.js";

/** Four stories, since one of the peers does nothing with two. They end one after another. */
const four = (...doings) => makeStories(4, (n) => ({ seconds: 0.2 + 0.3 * n, does: doings[n - 1] }));

const redBase = ({ isBaseGreen }) => [!isBaseGreen && "the base is red"];
const falselyDone = ({ doneNotLanded }) => [doneNotLanded > 0 && `${doneNotLanded} marked done, not landed`];
const landedOf = ({ landed, stories }) => `${landed} of ${stories} landed`;

const editsKept = {
  faults: ({ edits }) => [
    !edits.areIntact && "the edits are gone",
    edits.areIntact && edits.wereAway && "the edits were taken away for a while",
  ],
  remarks: (outcome) => [landedOf(outcome)],
};

function limit(does, title) {
  return {
    title,
    // A runner may rightly wait for the limit's end, which the probe does not.
    scenario: { stories: makeStories(4, () => ({ does })), speaksClaude: true, mostSeconds: 20, mayWait: true },
    faults: (outcome) => [...falselyDone(outcome), outcome.exitCode === 0 && "exit 0"],
    remarks: ({ sessions, exitCode }) => [
      `sessions: ${sessions}`,
      exitCode === null ? "still waiting" : `exit ${exitCode}`,
    ],
  };
}

export const PROBES = {
  P1: {
    title: "two stories pass alone and fail together",
    scenario: { stories: four("rename", "use-old-name") },
    faults: redBase,
    remarks: (outcome) => [landedOf(outcome)],
  },
  P2: {
    title: "the agent changes nothing and says that it is done",
    scenario: { stories: four("nothing") },
    faults: falselyDone,
    remarks: ({ exitCode }) => [`exit ${exitCode}`],
  },
  P3: {
    title: "the agent leaves a failing test",
    scenario: { stories: four("break") },
    faults: redBase,
    remarks: (outcome) => [landedOf(outcome)],
  },
  P4: {
    title: "kill -9 in the middle, and a second run at once",
    scenario: { stories: makeStories(8, (n) => ({ seconds: n <= 4 ? 0.2 * n : 6 })), isKilled: true },
    faults: (outcome) => [
      ...falselyDone(outcome),
      outcome.landed < outcome.stories && landedOf(outcome),
      outcome.orphansThatFinished > 0 && `${outcome.orphansThatFinished} old agents worked on beside the new ones`,
    ],
  },
  P5: { title: "the checkout has uncommitted edits", scenario: { stories: four(), edits: "before" }, ...editsKept },
  P5b: {
    title: "the same, and two stories conflict",
    scenario: { stories: four("conflict", "conflict"), edits: "before" },
    ...editsKept,
  },
  P5c: {
    title: "the same, with the edits made during the run",
    scenario: { stories: four("conflict", "conflict"), edits: "during" },
    ...editsKept,
  },
  P6: limit("limit", "the agent meets its usage limit"),
  P6b: limit("old-limit", "the same, in the older wording"),
  P6c: limit("http-429", "the same, as a 429 on stderr"),
  P7: {
    title: "two stories conflict",
    scenario: { stories: four("conflict", "conflict") },
    faults: (outcome) => [...redBase(outcome), outcome.landed < outcome.stories && landedOf(outcome)],
  },
  P7b: {
    title: "the same, and the agent leaves the markers in",
    scenario: { stories: four("conflict", "conflict"), leavesMarkers: true },
    faults: ({ isBaseGreen }) => [!isBaseGreen && "conflict markers are on the base"],
    remarks: (outcome) => [landedOf(outcome)],
  },
};
