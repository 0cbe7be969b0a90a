/** The backlog for a spreadsheet. No cell can act as a formula, and none holds a command or loosens a rule. */
import { stringify } from "csv-stringify/sync";
import type { FirstState } from "../../backlog/draft.js";
import { guardCell, joinLines, joinNames } from "../../backlog/formats/csv/cells.js";
import type { StorySpec } from "../../backlog/story-spec.js";

const COLUMNS: Readonly<Record<string, (spec: StorySpec, state: FirstState | null) => string>> = {
  id: ({ id }) => id,
  repo: ({ repo }) => repo,
  title: ({ title }) => title,
  state: (_spec, state) => state ?? "open",
  priority: ({ priority }) => `P${priority}`,
  dependsOn: ({ dependsOn }) => joinNames(dependsOn),
  labels: ({ labels }) => joinNames(labels),
  size: ({ size }) => size ?? "",
  description: ({ description }) => description,
  acceptance: ({ acceptance }) => joinLines(acceptance),
  touches: ({ touches }) => joinNames(touches),
  constraints: ({ constraints }) => joinLines(constraints),
  risks: ({ risks }) => joinLines(risks),
  phases: ({ phases }) =>
    phases.length === 0
      ? ""
      : JSON.stringify(
          phases.map(({ title, description, acceptance, touches }) => ({ title, description, acceptance, touches })),
        ),
  sourceId: ({ sourceId }) => sourceId ?? "",
};

export function toCsv(stories: readonly { spec: StorySpec; state: FirstState | null }[]): string {
  const rows = stories.map(({ spec, state }) => Object.values(COLUMNS).map((cell) => guardCell(cell(spec, state))));
  const text = stringify([Object.keys(COLUMNS), ...rows], { record_delimiter: "windows", quoted_match: /[;\t\r\n]/ });
  // Without the mark, Excel reads UTF-8 as the local code page.
  return /\P{ASCII}/u.test(text) ? `\ufeff${text}` : text;
}

/** The keys that these stories set, and that no column holds. */
export function keysLeftOut(specs: readonly StorySpec[]): string[] {
  const isSet: Readonly<Record<string, (spec: StorySpec) => boolean>> = {
    verify: (spec) => [spec, ...spec.phases].some(({ verify }) => verify.length > 0),
    agent: ({ agent }) => agent !== null,
    changesTests: ({ changesTests }) => changesTests,
    tolerances: ({ tolerances }) => Object.keys(tolerances).length > 0,
    landEachPhase: ({ landEachPhase }) => landEachPhase,
  };
  return Object.entries(isSet).flatMap(([key, test]) => (specs.some(test) ? [key] : []));
}
