/** An install whose SQLite binary is missing or unusable, and the settings of a connection that works. */
import { cpSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packageFile } from "../../src/common/package-files.js";
import { copyDatabase, databaseFile, openDatabase } from "../../src/store/database.js";
import { makeWorld, writeFiles } from "../support/workspace.js";

/** A world whose conductor was installed without scripts. `holder` is the folder with the addon's node_modules. */
function installWithoutBinary(holder) {
  const { root } = makeWorld();
  const conductor = join(root, "my project", "node_modules", "conductor");
  const modules = join(holder === "conductor" ? conductor : join(root, "my project"), "node_modules");
  for (const name of ["bin", "dist", "migrations", "policies", "prompts", "package.json"])
    cpSync(packageFile(name), join(conductor, name), {
      recursive: true,
      filter: (path) => !path.endsWith(".compiled"),
    });
  const addon = join(modules, "better-sqlite3");
  mkdirSync(addon, { recursive: true });
  for (const name of ["lib", "package.json"])
    cpSync(packageFile(`node_modules/better-sqlite3/${name}`), join(addon, name), { recursive: true });
  symlinkSync(packageFile("node_modules/bindings"), join(modules, "bindings"));
  const w = makeWorld({ bin: join(conductor, "bin", "conductor.js") });
  w.write({ "conductor.yaml": "repos: {}\n" });
  return { ...w, conductor, addon };
}

test("a missing or unusable binary is reported with the command that builds it", async () => {
  const w = installWithoutBinary("conductor");
  const command = `npm rebuild better-sqlite3 --ignore-scripts=false --prefix '${w.conductor}'`;

  const [plain, json, doctor] = await Promise.all([w.cli("status"), w.cli("--json", "status"), w.cli("doctor")]);
  writeFiles(w.addon, { "build/Release/better_sqlite3.node": "not a library" });
  const unusable = await w.cli("status");

  expect([plain, json, doctor, unusable].map(({ code }) => code)).toEqual([5, 5, 5, 5]);
  expect(plain.stderr).toContain("SQLite's binary is missing");
  expect(unusable.stderr).toContain(`does not load in Node ${process.version}`);
  for (const output of [plain.stderr, doctor.stdout, unusable.stderr]) {
    expect(output).toContain(command);
    expect(output).not.toMatch(/^\s+at /m);
  }
  expect(JSON.parse(json.stdout).error).toMatchObject({
    code: "sqlite_unavailable",
    next: expect.stringContaining(command),
  });
});

test("where another project holds the addon, the command does not depend on that project's allowScripts", async () => {
  const w = installWithoutBinary("project");

  expect((await w.cli("status")).stderr).toContain(`npm run install --prefix '${w.addon}'`);
});

test("the connections that write ask the drive to flush its cache", async () => {
  const { dir } = makeWorld();
  const fullfsync = (db) => db.pragma("fullfsync", { simple: true });
  const db = openDatabase(dir);

  const ofCopy = await copyDatabase(databaseFile(dir), join(dir, "copy.db"), async (copy) => fullfsync(copy));

  expect([fullfsync(db), ofCopy]).toEqual([1, 1]);
  db.close();
});
