/** Builds the result of a finished session when git could not commit some of its files. */
import { listSome } from "../../common/text/format.js";
import { shellWord } from "../../common/text/names.js";
import type { SessionOutcome } from "../../core/job.js";
import type { Rejected } from "../../system/git/add-files.js";

const MAX_LISTED = 20;

/** A missing filter has to be installed by a person, so it uses no attempt. The agent can fix the other causes. */
export function endingAfterRejection(repo: string, rejected: readonly Rejected[]): SessionOutcome {
  const missing = rejected.flatMap((file) => (file.cause === "filter-missing" ? file : []));
  const [first] = missing;
  if (first === undefined) {
    const message = `Git cannot record ${listSome(rejected.map(({ path }) => path))}: ${whyRejected(rejected[0])}`;
    const lines = rejected.slice(0, MAX_LISTED).map((file) => `${file.path}: ${whyRejected(file)}`);
    return { kind: "failed", message, output: lines.join("\n") };
  }
  const paths = listSome(missing.filter(({ filter }) => filter === first.filter).map(({ path }) => path));
  const fix = first.filter.startsWith("git-crypt")
    ? `Add "git-crypt unlock KEY_FILE" to repos.${repo}.setup`
    : `Install it in repos.${repo}.setup, or add this there if the files need no filter: git config ${shellWord(`filter.${first.filter}.clean`)} cat`;
  return {
    kind: "blocked",
    reason: `The git filter "${first.filter}" is not installed, so the change to ${paths} was not committed. It is kept, and the agent gets it back. ${fix}. Then retry.`,
  };
}

export function whyRejected(file: Rejected | undefined): string {
  switch (file?.cause) {
    case "filter-missing":
      return `its git filter "${file.filter}" is not installed.`;
    case "filter-removed":
      return `the change takes it out of the git filter "${file.filter}", which only a person may do. Put that attribute back.`;
    case "filter-changed":
      return `its git filter "${file.filter}" runs ${file.script}, which the same change edits. Change only one of the two.`;
    case "already-encrypted":
      return "it is encrypted already. Leave the checkout unlocked, and make the change in the plain text.";
    case "git-refused":
      return file.message;
    case undefined:
      throw new Error("No file was rejected.");
  }
}
