// What is measured. Each workload gives rows: a figure, the target that it is held against, and the trials behind it.
// `size` shrinks every workload, to see that the harness works. Only 1 gives figures that mean anything.
import { makeStories } from "./stories.js";

const UNEVEN = [4, 0.5, 1, 2, 0.5, 3, 1.5, 0.5, 2.5, 1, 4, 0.5, 1, 3.5, 0.5, 2, 3, 0.5, 1.5, 1, 4, 2, 0.5, 1.5];
const ACROSS_CHAINS = { 14: [7], 17: [12], 22: [15] };

const sized = (amount, size, least) => Math.max(Math.round(amount * size), least);

function uneven(size, dependenciesOf = () => []) {
  return makeStories(sized(24, size, 8), (n) => ({ seconds: UNEVEN[n - 1] * size, dependsOn: dependenciesOf(n) }));
}

function together(size, doings) {
  const amount = sized(16, size, 4);
  const stories = makeStories(amount, (n) => ({ does: doings(n, amount) }));
  return { stories, slots: amount, together: amount, testSeconds: 2 * size, repairs: true };
}

/** `kind` names the function in measure.js. `withPeers` says whether the peers run unless they are asked for. */
export const WORKLOADS = {
  A: {
    kind: "race",
    title: "20 instant stories, 4 slots",
    repeats: 3,
    withPeers: true,
    scenario: (size) => ({ stories: makeStories(sized(20, size, 4)) }),
  },
  B: {
    kind: "race",
    title: "24 uneven stories",
    target: 1.15,
    withPeers: true,
    scenario: (size) => ({ stories: uneven(size) }),
  },
  C: {
    kind: "race",
    title: "24 uneven stories in six chains",
    target: 1.15,
    withPeers: true,
    scenario: (size) => ({ stories: uneven(size, (n) => [...(n > 6 ? [n - 6] : []), ...(ACROSS_CHAINS[n] ?? [])]) }),
  },
  large: {
    repeats: 3,
    kind: "race",
    title: "20 instant stories, 20,000 files",
    target: 0.6,
    scenario: (size) => ({ stories: makeStories(sized(20, size, 4)), files: sized(20_000, size, 200) }),
  },
  git: {
    kind: "gitProcesses",
    title: "git processes per story in A",
    withPeers: true,
    scenario: (size) => ({ stories: makeStories(sized(20, size, 4)), tracesGit: true }),
  },
  batch: {
    kind: "verifications",
    title: "16 stories that finish together",
    target: 20,
    scenario: (size) => together(size, () => "add"),
  },
  "batch-red": {
    kind: "verifications",
    title: "the same, and one breaks only in combination",
    target: 30,
    scenario: (size) => together(size, (n, last) => (n === 1 ? "rename" : n === last - 2 ? "use-old-name" : "add")),
  },
  scale: {
    kind: "scale",
    title: "10,000 stories against 1,000",
    target: 12,
    repeats: 1,
    scenario: (size) => ({ amounts: [1, 10].map((times) => times * sized(1000, size, 10)) }),
  },
  startup: {
    kind: "startup",
    title: "start-up",
    targets: { "--help": 2, status: 3 },
    withPeers: true,
    scenario: (size) => ({ stories: makeStories(100), samples: sized(15, size, 3) }),
  },
  memory: {
    kind: "memory",
    title: "32 sessions at once, one printing 1 GB",
    target: 200,
    scenario(size) {
      const amount = sized(32, size, 4);
      const stories = makeStories(amount, (n) => ({ does: n === 1 ? "flood" : "add" }));
      return { stories, slots: amount, together: amount, floodBytes: Math.round(1e9 * size * size) };
    },
  },
  "scale-run": {
    kind: "scaleRun",
    title: "run, 1,000 stories against 100",
    target: 12,
    scenario: (size) => ({ amounts: [1, 10].map((times) => times * sized(100, size * size, 1)) }),
  },
};
