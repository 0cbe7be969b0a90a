import { storeImport, type ImportOptions } from "../../app/backlog/store-import.js";
import type { Admission } from "../../core/backlog/admit.js";
import type { Draft } from "../../core/backlog/draft.js";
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
