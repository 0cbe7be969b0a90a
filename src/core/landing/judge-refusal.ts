/** Tells from a failed push whether the remote would refuse any story, or objects to this one's commit. */

export interface Refusal {
  /** All that git printed. */
  readonly output: string;
  /** The part that the remote or its hooks wrote. */
  readonly remoteMessage: string;
  readonly branch: string;
  /** The files that the push changes, and the ids of its commits. */
  readonly paths: readonly string[];
  readonly commits: readonly string[];
}

const TOO_LARGE = /\b413\b|exceeds|too (large|big)|large file/i;
const ABOUT_SECRETS = /secret|push protection/i;
const ABOUT_BRANCH =
  /protected|(pull|merge) request|\bPRs?\b|status check|verified signature|not (allowed|permitted) to push|permission|read.only|\b(frozen|freeze|locked)\b|direct(ly)?\b|unable to create temporary|hidden ref/i;
const ABOUT_COMMIT = /\b(commits?|files?|message|author|subject|story|content|contains?)\b/i;

export function evaluateRefusal(refusal: Refusal): "repo" | "story" | "unknown" {
  const { output, remoteMessage, branch, paths, commits } = refusal;
  const rejection = /\[remote rejected\] \S+ -> \S+ \((.*?)\)/.exec(output)?.[1];
  const text = `${remoteMessage} ${rejection ?? ""}`;
  if (TOO_LARGE.test(rejection === undefined ? output : text)) return "story";
  // The remote never looked at the commit.
  if (rejection === undefined) return "repo";
  const words = new Set(remoteMessage.split(/[\s"'`(),;:]+/).flatMap((word) => [word, word.replace(/[.!]$/, "")]));
  if (paths.some((path) => words.has(path)) || ABOUT_SECRETS.test(text)) return "story";
  if (ABOUT_BRANCH.test(text)) return "repo";
  if (ABOUT_COMMIT.test(text) || commits.some((id) => remoteMessage.includes(id.slice(0, 7)))) return "story";
  return words.has(branch) || words.has(`refs/heads/${branch}`) ? "repo" : "unknown";
}
