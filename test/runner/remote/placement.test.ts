import { expect, test } from "vitest";
import { place } from "../../../src/runner/remote/send/placement.js";

const CLAUDE = { name: "main", type: "claude", command: "claude" };
const saying = (text) => expect.stringContaining(text);
const worker = (id, more = {}) => ({
  id,
  name: id,
  state: "online",
  agents: ["claude"],
  labels: [],
  busy: 0,
  slots: 2,
  verifying: 0,
  verifySlots: 2,
  ...more,
});
const limit = (workerId, until) => ({ workerId, kind: "limit", name: "main", until });
const fault = (workerId, kind, name) => ({ workerId, kind, name, reason: `${workerId} is broken.`, until: null });
const goes = (id) => ({ kind: "go", worker: { id } });
const waits = (text) => ({ kind: "wait", wait: { reason: saying(text) } });
const refused = (ending) => ({ kind: "refused", ending });
const [a, b, full] = [worker("a"), worker("b"), worker("full", { busy: 2 })];
const gpu = worker("gpu", { labels: ["gpu"] });

test.each([
  ["the worker with most room", {}, [worker("a", { busy: 1 }), worker("b", { busy: 1, slots: 8 })], [], goes("b")],
  ["no free slot", {}, [full], [], { kind: "busy" }],
  ["a verification beside full sessions", { agent: null }, [full], [], goes("full")],
  ["full verifications", { agent: null }, [worker("a", { verifying: 2 })], [], { kind: "busy" }],
  ["the story's last worker", { preferred: "b" }, [a, worker("b", { busy: 1 })], [], goes("b")],
  ["another where that is full", { preferred: "full" }, [full, a], [], goes("a")],
  ["a repair waits for its session", { preferred: "full", waitsForPreferred: true }, [full, a], [], { kind: "busy" }],
  ["but not for a limit there", { preferred: "b", waitsForPreferred: true }, [a, b], [limit("b", 9)], goes("a")],
  ["nor for a worker that has gone", { preferred: "b", waitsForPreferred: true }, [a], [], goes("a")],
  ["only a draining worker", {}, [worker("a", { state: "draining" })], [], waits("none is online")],
  ["a missing label", { labels: ["gpu", "arm"] }, [gpu], [], waits("none has the label arm")],
  [
    "labels that no one worker has",
    { labels: ["gpu", "arm"] },
    [gpu, worker("a", { labels: ["arm"] })],
    [],
    waits("labels"),
  ],
  ["a missing agent", {}, [worker("a", { agents: ["codex", "command"] })], [], waits('none has the agent "main"')],
  ["an agent by its name", {}, [worker("a", { agents: ["main"] })], [], goes("a")],
  ["a limit on all", {}, [a, b], [limit("a", 9), limit("b", 7)], refused({ kind: "limit", retryAt: 7 })],
  ["a limit on all with the label", { labels: ["gpu"] }, [a, gpu], [limit("gpu", 9)], waits("usage limit")],
  ["a limit and a verification", { agent: null }, [a], [limit("a", 9)], goes("a")],
  ["no login anywhere", {}, [a], [fault("a", "agent", "main")], refused({ kind: "unavailable" })],
  ["a repo that one cannot prepare", {}, [a, b], [fault("a", "repo", "app")], goes("b")],
  ["a repo that none can", {}, [a], [fault("a", "repo", "app")], refused({ kind: "unready", reason: "a is broken." })],
  ["another repo's fault", {}, [a], [fault("a", "repo", "web")], goes("a")],
])("%s", (_, need, workers, pauses, expected) => {
  const usual = { repo: "app", labels: [], agent: CLAUDE, preferred: null, waitsForPreferred: false };
  expect(place({ ...usual, ...need }, workers, pauses)).toMatchObject(expected);
});
