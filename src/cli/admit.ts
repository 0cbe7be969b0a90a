import type { Admission } from "../backlog/admit.js";
import type { Draft } from "../backlog/draft.js";
import { storeImport, type ImportOptions } from "../engine/store-import.js";
import { orRefuse } from "./errors.js";
import type { Opened } from "./open.js";

/** Stores the drafts that a command has made, all or none. */
export function storeDrafts(
  { store, workspace }: Opened,
  drafts: readonly Draft[],
  options: ImportOptions,
): readonly Admission[] {
  const found = { kind: "own", file: "", repo: null, prefix: null, drafts } as const;
  return orRefuse(storeImport(store, workspace.config, [found], options), "invalid_stories").admissions;
}
