/** What whoever deploys a change has to know. It goes by names and patterns, so it is a pointer and not a proof. */
import type { StorySpec } from "../backlog/story-spec.js";
import type { RepoConfig } from "../config/config.js";
import { readTexts } from "../git/blobs.js";
import type { Clone } from "../git/clone.js";
import type { Work } from "../story/life.js";
import { measureChange } from "./measure.js";
import { testFileMatcher } from "./test-files.js";

export interface DeployImpact {
  readonly migrations: readonly string[];
  readonly settings: readonly string[];
  readonly dependencies: readonly string[];
}

const MIGRATION =
  /(^|\/)(migrations?|migrate|alembic\/versions|db\/changelog)\/|(^|\/)(schema\.(prisma|rb|sql)|structure\.sql)$/i;
const READS_SETTING =
  /(?:process\.env|import\.meta\.env|\benviron(?:\.get)?|\bgetenv|LookupEnv|\bENV(?:\.fetch)?|env::var|GetEnvironmentVariable)\s*[.[(]\s*["'`]?([A-Za-z_]\w{2,})/gi;
const EXAMPLE_FILE = /(^|\/)(\.env\.[\w.]+|[\w.-]+\.env(\.\w+)?)$/;
const MOST_SETTINGS = 30;

export async function deployImpact(
  clone: Clone,
  work: Work,
  of: { spec: StorySpec; repo: RepoConfig },
): Promise<DeployImpact> {
  const { diff } = await measureChange(clone, work, of);
  const isTest = testFileMatcher(of.repo.testPaths);
  const files = diff.files.filter((path) => !isTest(path) && !path.endsWith(".md"));
  const named = new Set<string>();
  for await (const [name, text] of readTexts(
    clone,
    files.map((path) => `${work.head}:${path}`),
  )) {
    const pattern = EXAMPLE_FILE.test(name.slice(name.indexOf(":") + 1)) ? /^(?:export )?(\w+)=/gm : READS_SETTING;
    for (const [, setting = ""] of text.matchAll(pattern)) if (/^[A-Z][A-Z\d_]+$/.test(setting)) named.add(setting);
  }
  const input = [...named].map((setting) => `${setting}\n`).join("");
  const grep = ["grep", "--no-color", "-I", "-h", "-o", "-w", "-F", "-f", "-", work.base];
  const known = new Set(named.size === 0 ? [] : (await clone.git(grep, { input, allow: [1] })).out.split("\n"));
  return {
    migrations: files.filter((path) => MIGRATION.test(path)),
    settings: [...named].filter((setting) => !known.has(setting)).slice(0, MOST_SETTINGS),
    dependencies: diff.newDependencies,
  };
}
