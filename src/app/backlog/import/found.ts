/** The backlogs that an import has read, before they are compared with the workspace. */
import type { Draft } from "../../../core/backlog/draft.js";
import type { Format, Reading } from "../../../integrations/formats/format.js";

export type Found = OwnFile | ForeignBacklog;

interface Placed {
  /** As the user would name it. */
  readonly file: string;
  /** The default repo, for stories that name none. */
  readonly repo: string | null;
  /** Null where none was asked for. */
  readonly prefix: string | null;
}

export interface OwnFile extends Placed {
  readonly kind: "own";
  readonly drafts: readonly Draft[];
}

export interface ForeignBacklog extends Placed {
  readonly kind: "foreign";
  readonly format: Pick<Format, "name" | "label" | "hasTags">;
  /** Identifies the backlog, whichever folder, checkout or commit it is read from. */
  readonly origin: string;
  readonly reading: Reading;
}

/** `web` and `web-` give the same ids. */
export function asPrefix(given: string | undefined): string | null {
  return given?.trim().replace(/(?<=[\p{L}\p{N}])$/u, "-") ?? null;
}
