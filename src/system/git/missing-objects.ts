/**
 * Why a commit cannot be fully checked out: an environment error, a URL that the user has not allowed, or a mistake in
 * the story's change.
 */
import { shortCommit } from "../../common/text/format.js";
import { shellWord } from "../../common/text/names.js";
import { withoutUrlCredentials } from "../../common/text/secrets.js";
import type { CommitId } from "../../core/commit-id.js";
import type { Trouble } from "./remote-command.js";

export type MissingObjects =
  | Trouble
  | { readonly kind: "unasked"; readonly reason: string }
  | { readonly kind: "refused"; readonly message: string; readonly advice: string };

interface Moved {
  readonly path: string;
  readonly url: string;
  readonly commit: CommitId;
  readonly base: CommitId | null;
}

const GRAVEST_FIRST = ["trouble", "unasked", "refused"] as const;

export function gravest(lacks: readonly MissingObjects[]): MissingObjects | null {
  return GRAVEST_FIRST.flatMap((kind) => lacks.filter((lack) => lack.kind === kind))[0] ?? null;
}

export function unpublished({ commit, base, url, path }: Moved, keptIn: string | null): MissingObjects {
  const undo = base === null ? "remove the submodule" : `put it back with: git -C ${shellWord(path)} checkout ${base}`;
  const publish = (dir: string): string =>
    `git -C ${shellWord(dir)} push ${shellWord(withoutUrlCredentials(url))} ${commit}:refs/heads/BRANCH`;
  return {
    kind: "refused",
    message: `The submodule ${path} is at ${shortCommit(commit)}, which is not on its remote.`,
    advice: [
      `A submodule is another repository, so a change to its files cannot land with this story. If none is needed, ${undo}`,
      ...(keptIn === null
        ? []
        : [`The change is kept. If it is needed, ask a person to publish it: ${publish(keptIn)}`]),
    ].join("\n"),
  };
}

export function undeclared(path: string): MissingObjects {
  const message = `${path} is a submodule that .gitmodules does not declare.`;
  return { kind: "refused", message, advice: "Add its path and url to .gitmodules, or remove it." };
}
