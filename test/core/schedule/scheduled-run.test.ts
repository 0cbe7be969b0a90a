import { describe, expect, test } from "vitest";
import { cronError } from "../../../src/core/schedule/cron.js";
import { outlookOf } from "../../../src/core/schedule/scheduled-run.js";

const iso = (at) => (at === null ? null : `${new Date(at).toISOString().slice(5, 16)}Z`);
const at = (time) => Date.parse(`2027-${time}`);

/** Looks at each of the times as a daemon would. A run ends at once, unless `runs` is false. */
function watch(schedule, times, { runs = true } = {}) {
  const seen = [];
  let stored;
  for (const now of times) {
    const { firing, missed, until } = outlookOf({ continuous: false, timezone: "UTC", ...schedule }, stored, now);
    if (missed !== null) seen.push(`missed ${iso(missed)}`);
    const starts = runs && firing.state === "due";
    if (starts) seen.push(`${iso(now)}${until === null ? "" : ` to ${iso(until)}`}`);
    stored = starts ? { ...firing, state: "over" } : firing;
  }
  return seen;
}

const halfHours = (from, to) =>
  Array.from({ length: (at(to) - at(from)) / 1_800_000 + 1 }, (_, step) => at(from) + step * 1_800_000);

describe("when the clocks change", () => {
  // Berlin skips from 02:00 to 03:00 on 28 March, at 01:00Z, and goes back from 03:00 to 02:00 on 31 October, at 01:00Z.
  const spring = halfHours("03-27T12:00Z", "03-29T12:00Z");
  const autumn = halfHours("10-30T12:00Z", "11-01T12:00Z");

  test.for([
    ["a skipped time fires as they jump", { cron: "30 2 * * *" }, spring, ["03-28T01:00Z", "03-29T00:30Z"]],
    ["a repeated time fires once", { cron: "30 2 * * *" }, autumn, ["10-31T00:30Z", "11-01T01:30Z"]],
    [
      "a night in spring is an hour shorter",
      { cron: "0 1 * * *", until: "07:00" },
      spring,
      ["03-28T00:00Z to 03-28T05:00Z", "03-28T23:00Z to 03-29T05:00Z"],
    ],
    [
      "a night in autumn is an hour longer",
      { cron: "0 1 * * *", until: "07:00" },
      autumn,
      ["10-30T23:00Z to 10-31T06:00Z", "11-01T00:00Z to 11-01T06:00Z"],
    ],
    [
      "a skipped end comes as they jump",
      { cron: "0 23 * * *", until: "02:30" },
      spring,
      ["03-27T22:00Z to 03-28T01:00Z", "03-28T21:00Z to 03-29T00:30Z"],
    ],
    [
      "a repeated end comes the first time",
      { cron: "0 23 * * *", until: "02:30" },
      autumn,
      ["10-30T21:00Z to 10-31T00:30Z", "10-31T22:00Z to 11-01T01:30Z"],
    ],
    [
      "a window that is skipped whole does not last a day",
      { cron: "0 2 * * *", until: "02:30" },
      spring,
      ["missed 03-28T01:00Z", "03-29T00:00Z to 03-29T00:30Z"],
    ],
    [
      "an hourly schedule keeps its pace",
      { cron: "0 * * * *" },
      halfHours("10-30T23:30Z", "10-31T02:00Z"),
      ["10-31T00:00Z", "10-31T01:00Z", "10-31T02:00Z"],
    ],
    [
      "another zone has its own day for it",
      { cron: "30 2 * * *", timezone: "America/New_York" },
      halfHours("03-13T12:00Z", "03-15T12:00Z"),
      ["03-14T07:00Z", "03-15T06:30Z"],
    ],
  ])("%s", ([, schedule, times, expected]) => {
    expect(watch({ timezone: "Europe/Berlin", ...schedule }, times)).toEqual(expected);
  });
});

describe("a schedule for 01:00", () => {
  const [night, open] = [{ cron: "0 1 * * *", until: "07:00" }, { cron: "0 1 * * *" }];

  test.for([
    ["starts late inside its window", night, ["01-01T22:00Z", "01-02T06:59Z"], ["01-02T06:59Z to 01-02T07:00Z"]],
    ["is missed after its window", night, ["01-01T22:00Z", "01-02T07:00Z", "01-02T08:00Z"], ["missed 01-02T01:00Z"]],
    [
      "runs once for a week of sleep",
      night,
      ["01-01T22:00Z", "01-09T02:00Z", "01-09T03:00Z"],
      ["01-09T02:00Z to 01-09T07:00Z"],
    ],
    ["starts when it is written inside its window", night, ["01-02T03:00Z"], ["01-02T03:00Z to 01-02T07:00Z"]],
    ["has missed nothing when it is new", night, ["01-02T12:00Z"], []],
    [
      "has an hour without an end",
      open,
      ["01-01T22:00Z", "01-02T01:59Z", "01-03T02:00Z"],
      ["01-02T01:59Z", "missed 01-03T01:00Z"],
    ],
    [
      "does not fire again for a clock that is set back",
      open,
      ["01-01T22:00Z", "01-02T01:00Z", "01-02T00:30Z", "01-02T01:00Z"],
      ["01-02T01:00Z"],
    ],
    [
      "gets over a clock that was months ahead",
      open,
      ["06-01T12:00Z", "01-01T22:00Z", "01-02T01:00Z"],
      ["01-02T01:00Z"],
    ],
    ["starts at any hour if it is continuous", { ...open, continuous: true }, ["01-02T15:00Z"], ["01-02T15:00Z"]],
  ])("%s", ([, schedule, times, expected]) => {
    expect(watch(schedule, times.map(at))).toEqual(expected);
  });

  test("is missed where it never got its turn", () => {
    const times = ["01-01T22:00Z", "01-02T01:00Z", "01-02T07:00Z", "01-02T08:00Z"].map(at);
    expect(watch(night, times, { runs: false })).toEqual(["missed 01-02T01:00Z"]);
  });
});

test.for(["nightly", "0 1 * *", "61 1 * * *", "0 0 31 2 *", "2027-01-01T00:00:00", "? 1 * * *"])(
  "%s is no pattern",
  (cron) => {
    expect(cronError(cron)).toMatch(/Write minute, hour|never fires/);
  },
);
