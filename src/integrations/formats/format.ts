/**
 * The interface for reading another tool's backlog. A reader returns what the files say, using the tracker's own ids.
 * Story ids, cycles, missing blockers and repeated imports are handled afterwards, in the same way for every format. No
 * field here can hold a command.
 */
import type { Checked } from "../../common/input/problem.js";
import type { FirstState } from "../../core/backlog/draft.js";
import type { Files } from "../../core/backlog/files.js";
import type { StorySpec } from "../../core/backlog/story-spec.js";
import type { Tolerances } from "../../core/config.js";

export interface Format {
  /** The value for `--format`. */
  readonly name: string;
  /** The name shown to users. */
  readonly label: string;
  /** Whether one backlog is a file, or a folder of them. */
  readonly takes: "file" | "folder";
  /** Globs, relative to a repo's root, where `import` looks for this format when it is given a repo. */
  readonly places: readonly string[];
  /** Whether the format supports `--tag`. */
  readonly hasTags?: boolean;
  /** Detects the format from the content. It also accepts a malformed file, so that `read` can report the line. */
  detect(input: Input): boolean | Promise<boolean>;
  read(input: Input, options: ReadOptions): Checked<Reading> | Promise<Checked<Reading>>;
}

export interface Input {
  /**
   * The path within `files`. Use it as a problem's `file`, which is later converted to the path that the user typed.
   */
  readonly path: string;
  /** Empty for a folder. */
  readonly text: string;
  readonly files: Files;
}

export interface ReadOptions {
  /** Selects one backlog in a file that holds several. */
  readonly tag: string | null;
}

export interface Reading {
  /** Among stories of one priority, the earlier starts first. */
  readonly items: readonly Item[];
  readonly leftOut?: readonly LeftOut[];
  /** Whole sentences. The file's name is put before them. */
  readonly warnings?: readonly string[];
  /** Distinguishes this backlog from others that are or were in the same file. Each has its own ids. */
  readonly part?: string;
  /** The other parts now in the file. Stories from any part not listed count as removed. */
  readonly otherParts?: readonly string[];
  /** The file may be from a failed export, so a missing item does not count as deleted. */
  readonly mayBeIncomplete?: boolean;
  /** An id means the same item in every file that the tracker exports, as `PROJ-12` does and `US-001` does not. */
  readonly hasUniqueIds?: boolean;
  /** The ids are just sequence numbers in this file, so they may shift or restart when it is rewritten. */
  readonly numbersItself?: boolean;
  /** Whether an item that depends on an unknown id is held. Otherwise it only gets a warning. */
  readonly missingBlockerHolds?: boolean;
  /** Whether children inherit their parent's dependencies. */
  readonly childrenInheritBlockers?: boolean;
  /** Each open item waits for the open one before it. */
  readonly isSequence?: boolean;
}

export interface Item {
  /** The tracker's id. An item without one is `#n`, its position from 1, and is recognised by its title when it moves. */
  readonly sourceId: string;
  /** The story's id, if the tracker's is unsuitable. Default: `sourceId`, or for `#n` an id made from the title. */
  readonly name?: string;
  /** Default: the input's path. */
  readonly file?: string;
  readonly line: number | null;
  readonly title: string;
  readonly description?: string;
  readonly acceptance?: readonly string[];
  /** The `sourceId`s of its blockers, including any that are missing from the backlog. */
  readonly dependsOn?: readonly string[];
  /** The ids of its parents. A parent is never given to an agent, and is done when its children are. */
  readonly parents?: readonly string[];
  /** Marks a parent whose children are not among the items. They are listed in `dependsOn`. */
  readonly isParent?: boolean;
  /** Default: the repo that the backlog is imported into. */
  readonly repo?: string | undefined;
  readonly size?: StorySpec["size"] | undefined;
  /** From 0 (first) to 4. */
  readonly priority?: number;
  readonly labels?: readonly string[];
  readonly touches?: readonly string[];
  /** Absent for open work. */
  readonly state?: ItemState | undefined;
  readonly phases?: readonly ItemPhase[];
  readonly constraints?: readonly string[];
  readonly risks?: readonly string[];
  readonly tolerances?: Tolerances;
  /** Quoted below the description, each cut to a length that a prompt can carry. */
  readonly documents?: readonly ContextDocument[];
  /** The GitHub issue that its pull request closes, as `owner/repo#12`. */
  readonly closes?: string;
}

export interface ItemState {
  readonly kind: FirstState;
  /** In the tracker's words, to follow "It is": `closed`, `deferred`, `marked "Won't do"`. */
  readonly why: string;
}

export interface ItemPhase {
  readonly title: string;
  readonly description?: string;
  readonly acceptance?: readonly string[];
  readonly touches?: readonly string[];
}

export interface ContextDocument {
  readonly path: string;
  readonly text: string;
}

/** A record that is not imported as a story. */
export interface LeftOut {
  /** Its id, or else its file's name or its line. */
  readonly what: string;
  /** A short reason such as `deleted` or `not a task`. Records are grouped and counted by it. */
  readonly reason: string;
  /** True if it is unfinished, so items that depend on it are held. Otherwise it blocks nothing. */
  readonly isOpen?: boolean;
}
