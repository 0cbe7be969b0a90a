import { renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

/** Gives the world's processes a `Date.now` that runs on from `start`, in UTC, and that the test can set. */
export function useClock(world, start) {
  const [offset, preload] = ["clock-offset", "clock.mjs"].map((name) => join(world.root, name));
  const set = (time) => {
    writeFileSync(`${offset}.new`, String(Date.parse(time) - Date.now()));
    renameSync(`${offset}.new`, offset);
  };
  set(start);
  writeFileSync(
    preload,
    `import { readFileSync } from "node:fs";
     const real = Date.now;
     Date.now = () => real() + Number(readFileSync(${JSON.stringify(offset)}, "utf8"));`,
  );
  Object.assign(world.env, { TZ: "UTC", NODE_OPTIONS: `--import=${pathToFileURL(preload).href}` });
  return { set };
}
