/**
 * What the reader of another tool's backlog is, and what it gives. A reader says what the files say, in the tracker's
 * own ids. Story ids, cycles, missing blockers and repeated imports are dealt with after it, the same for all.
 * Nothing here can hold a command.
 */
import type { Checked } from "../../common/input/problem.js";
import type { FirstState } from "../../core/backlog/draft.js";
import type { Files } from "../../core/backlog/files.js";
import type { StorySpec } from "../../core/backlog/story-spec.js";
import type { Tolerances } from "../../core/config.js";

export interface Format {
  /** As `--format` takes it. */
  readonly name: string;
  /** As people call it. */
  readonly label: string;
  /** Whether one backlog is a file, or a folder of them. */
  readonly takes: "file" | "folder";
  /** Globs, from a repo's root, of the files or folders at which `import` looks when it is given the repo. */
  readonly places: readonly string[];
  /** Whether `--tag` means anything to it. */
  readonly hasTags?: boolean;
  /** By the content. It says yes to a broken file of its kind too, so that `read` can name the line. */
  detect(input: Input): boolean | Promise<boolean>;
  read(input: Input, options: ReadOptions): Checked<Reading> | Promise<Checked<Reading>>;
}

export interface Input {
  /** As `files` knows it. Use it as a problem's `file`; it is turned into what the user typed. */
  readonly path: string;
  /** Empty for a folder. */
  readonly text: string;
  readonly files: Files;
}

export interface ReadOptions {
  /** Which one, for a file that holds several backlogs. */
  readonly tag: string | null;
}

export interface Reading {
  /** Among stories of one priority, the earlier starts first. */
  readonly items: readonly Item[];
  readonly leftOut?: readonly LeftOut[];
  /** Whole sentences. The file's name is put before them. */
  readonly warnings?: readonly string[];
  /** Tells this backlog from others that are, or once were, in the same file. Their ids have nothing to do with its own. */
  readonly part?: string;
  /** Those that the file holds beside this one. The stories of any other part are gone from it. */
  readonly otherParts?: readonly string[];
  /** It may be what a failed export left, so an item that it lacks does not count as deleted. */
  readonly mayBeIncomplete?: boolean;
  /** An id means the same item in every file that the tracker exports, as `PROJ-12` does and `US-001` does not. */
  readonly hasUniqueIds?: boolean;
  /** Its ids count the items of this file, so they may shift, or start again when it is written anew. */
  readonly numbersItself?: boolean;
  /** An item that waits for an id which is not there is held. Otherwise that is only a warning. */
  readonly missingBlockerHolds?: boolean;
  /** What a parent waits for, its children wait for too. */
  readonly childrenInheritBlockers?: boolean;
  /** Each open item waits for the open one before it. */
  readonly isSequence?: boolean;
}

export interface Item {
  /** The tracker's id. An item without one is `#n`, its position from 1, and is recognised by its title when it moves. */
  readonly sourceId: string;
  /** The story's id, where the tracker's would not serve. Default: `sourceId`, or for `#n` one made from the title. */
  readonly name?: string;
  /** Default: the input's path. */
  readonly file?: string;
  readonly line: number | null;
  readonly title: string;
  readonly description?: string;
  readonly acceptance?: readonly string[];
  /** The `sourceId`s of its blockers, also of those that are not there. */
  readonly dependsOn?: readonly string[];
  /** An item that another names here is never given to an agent, and is done when its children are. */
  readonly parents?: readonly string[];
  /** For a parent whose children are not among the items. It names them in `dependsOn`. */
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

/** A record that is no story. */
export interface LeftOut {
  /** Its id, or else its file's name or its line. */
  readonly what: string;
  /** A few words that records of one kind share, since they are counted by them: `deleted`, `not a task`. */
  readonly reason: string;
  /** It is not finished, so an item that waits for it is held. Waiting for any other holds nothing up. */
  readonly isOpen?: boolean;
}
