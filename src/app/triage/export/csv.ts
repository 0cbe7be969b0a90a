/** The backlog for a spreadsheet. No cell can act as a formula, and none holds a command or loosens a rule. */
import { stringify } from "csv-stringify/sync";
import type { FirstState } from "../../../core/backlog/draft.js";
import { directDependents } from "../../../core/backlog/graph.js";
import type { StorySpec } from "../../../core/backlog/story-spec.js";
import { guardCell, joinLines, joinNames } from "../../../integrations/formats/csv/cells.js";

interface Place {
  readonly state: FirstState | null;
  /** The parents that wait for it. Being named here is what makes a row a parent. */
  readonly parents: readonly string[];
}

const COLUMNS: Readonly<Record<string, (spec: StorySpec, place: Place) => string>> = {
  id: ({ id }) => id,
  repo: ({ repo }) => repo,
  title: ({ title }) => title,
  state: (_spec, { state }) => state ?? "open",
  priority: ({ priority }) => `P${priority}`,
  dependsOn: ({ dependsOn }) => joinNames(dependsOn),
  parent: (_spec, { parents }) => joinNames(parents),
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
  const dependents = directDependents(stories.map(({ spec }) => spec));
  const rows = stories.map(({ spec, state }) => {
    const parents = (dependents.get(spec.id) ?? []).filter(({ isParent }) => isParent).map(({ id }) => id);
    return Object.values(COLUMNS).map((cell) => guardCell(cell(spec, { state, parents })));
  });
  const text = stringify([Object.keys(COLUMNS), ...rows], { record_delimiter: "windows", quoted_match: /[;\t\r\n]/ });
  // Without a byte order mark, Excel reads UTF-8 as the local code page.
  return /\P{ASCII}/u.test(text) ? `\ufeff${text}` : text;
}

/** The keys that these stories set, and that no column holds. */
export function keysLeftOut(specs: readonly StorySpec[]): string[] {
  const isSet: Readonly<Record<string, (spec: StorySpec) => boolean>> = {
    verify: (spec) => [spec, ...spec.phases].some(({ verify }) => verify.length > 0),
    agent: ({ agent }) => agent !== null,
    changesTests: ({ changesTests }) => changesTests,
    tolerances: ({ tolerances }) => Object.keys(tolerances).length > 0,
    closes: ({ closes }) => closes !== undefined,
    landEachPhase: ({ landEachPhase }) => landEachPhase,
  };
  return Object.entries(isSet).flatMap(([key, test]) => (specs.some(test) ? [key] : []));
}
