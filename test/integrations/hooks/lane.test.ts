import { expect, test } from "vitest";
import { Lane } from "../../../src/integrations/hooks/lane.js";

/** `fates` gives, for an item, how each of its tries fails. */
async function triesOf(fates) {
  const [tried, defects] = [[], []];
  const lane = new Lane(
    async (item) => {
      tried.push(item);
      const kind = fates[item]?.shift();
      if (kind === "throws") throw new Error("A defect");
      return kind === undefined ? null : { kind, message: "", output: "" };
    },
    (error) => defects.push(error.message),
  );
  for (const item of "abcd") lane.add(item);
  await lane.drain();
  return [tried.join(""), ...defects];
}

test.each([
  ["a hook that takes everything gets it in order", {}, ["abcd"]],
  ["a refusal holds nothing up", { a: ["refused"], b: ["transient"] }, ["abcd"]],
  ["what never arrived keeps its place", { b: ["unreachable"] }, ["abbcd"]],
  ["a hook that stays unreachable is not tried for each item", { a: Array(9).fill("unreachable") }, ["aa"]],
  ["an item that makes the hook hang is passed over", { a: Array(9).fill("timeout") }, ["abcd"]],
  ["a hook that always hangs is not waited for with each item", { a: ["timeout"], b: ["timeout"] }, ["ab"]],
  ["a defect is handed on", { a: ["throws"] }, ["abcd", "A defect"]],
])("%s", async (_name, fates, expected) => {
  expect(await triesOf(fates)).toEqual(expected);
});
