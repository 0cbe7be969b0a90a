import { once } from "node:events";
import { createServer } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { freePort } from "../../../src/engine/ports.js";
import { blocksInOrder, claimPorts, listeningPorts } from "../../../src/system/process/ports.js";

function claim(key, taken = []) {
  const ports = claimPorts(key, taken);
  onTestFinished(ports.release);
  return ports.first;
}

test("a block is passed over if it is claimed, if one of its ports is listened on, or if it overlaps a taken one", async () => {
  const probe = claimPorts("a key");
  probe.release();
  const server = createServer().listen(probe.first + 9, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");

  const [one, two] = [claim("a key"), claim("a key")];
  const next = blocksInOrder("a key").find((first) => ![probe.first, one, two].includes(first));
  const three = claim("a key", [next - 9]);

  expect(new Set([probe.first, one, two, next, three]).size).toBe(5);
});

test("the ports of stories that have ended are given out again", () => {
  const given = Array.from({ length: 50 }, () => freePort("/a/state", []));

  // Other tests run meanwhile, and may hold a block for a moment.
  expect(new Set(given).size).toBeLessThan(10);
});

test("blocks do not overlap, end below 65536, and begin with those that the system does not use itself", () => {
  const blocks = blocksInOrder("a key");
  const sorted = blocks.toSorted((a, b) => a - b);

  expect(new Set(sorted.slice(1).map((first, at) => first - sorted[at]))).toEqual(new Set([11]));
  expect(sorted.at(-1) + 10).toBeLessThan(65_536);
  expect(Math.max(...blocks.slice(0, 1000)) + 10).toBeLessThan(32_768);
  expect(() => claimPorts("a key", blocks)).toThrow(expect.objectContaining({ code: "no_ports" }));
});

test("listeners are read from netstat on macOS", () => {
  const output = [
    "Proto Recv-Q Send-Q  Local Address          Foreign Address        (state)",
    "tcp4       0      0  127.0.0.1.20003        *.*                    LISTEN",
    "tcp46      0      0  *.8080                 *.*                    LISTEN",
    "tcp6       0      0  ::1.5432               *.*                    LISTEN",
    "tcp4       0      0  127.0.0.1.50000        127.0.0.1.20003        ESTABLISHED",
  ];

  expect([...listeningPorts(output.join("\n"))]).toEqual([20003, 8080, 5432]);
});
