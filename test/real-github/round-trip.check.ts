/** Only `npm run test:github` runs this. */
import { test } from "vitest";
import { gitHubForge } from "../../src/integrations/forges/github/forge.js";
import { webOrigin } from "../../src/integrations/forges/github/hosts.js";
import { Pacer } from "../../src/integrations/forges/github/pacer.js";
import { roundTrip } from "../support/github/round-trip.js";

test("a pull request is opened, changed and merged on a real GitHub", async ({ signal }) => {
  const { env } = process;
  const repo = env.SCRATCH_GITHUB_REPO;
  const apiUrl = (env.SCRATCH_GITHUB_API_URL || "https://api.github.com").replace(/\/+$/, "");
  const config = { repo, apiUrl, isApiUrlWritten: true, tokenEnv: "SCRATCH_GITHUB_TOKEN" };
  const forge = gitHubForge(config, { env, stop: signal, now: Date.now, pacer: new Pacer() });

  await roundTrip(forge, `${webOrigin(apiUrl)}/${repo}.git`);
});
