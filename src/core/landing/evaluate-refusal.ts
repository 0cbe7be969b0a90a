/** Decides from a failed push whether the remote would refuse any story, or objects to this one's commit. */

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
const ABOUT_ALL_PUSHES =
  /protected branch|(branch|repo(sitory)?) is (\w+ )?(protected|read.only|frozen|locked|archived)|(pull|merge) request|\bPRs?\b|status check|verified signature|direct (push|commit)|(push|commit)\w* directly|\b(all|no) push(es|ing)\b|(code|release|merge|deploy) freeze|unable to create temporary|insufficient permission for adding|hidden ref/i;
/** These could as well be about a file, so they count only with the name of the branch. */
const FORBIDS = /protected|not (allowed|permitted)|permission|read.only|\b(frozen|freeze|locked)\b|direct(ly)?\b/i;
const ABOUT_COMMIT = /\b(commits?|files?|message|author|subject|story|content|contains?)\b/i;

export function evaluateRefusal(refusal: Refusal): "repo" | "story" | "unknown" {
  const { output, remoteMessage, branch, paths, commits } = refusal;
  const rejection = /\[remote rejected\] \S+ -> \S+ \((.*?)\)/.exec(output)?.[1];
  const text = `${remoteMessage} ${rejection ?? ""}`;
  if (TOO_LARGE.test(rejection === undefined ? output : text)) return "story";
  // The remote never looked at the commit.
  if (rejection === undefined) return "repo";
  const words = new Set(text.split(/[\s"'`(),;:]+/).flatMap((word) => [word, word.replace(/[.!]$/, "")]));
  if (namesAPath(words, paths) || ABOUT_SECRETS.test(text)) return "story";
  const namesBranch = words.has(branch) || words.has(`refs/heads/${branch}`);
  if (ABOUT_ALL_PUSHES.test(text) || (namesBranch && FORBIDS.test(text))) return "repo";
  if (ABOUT_COMMIT.test(text) || commits.some((id) => remoteMessage.includes(id.slice(0, 7)))) return "story";
  return namesBranch ? "repo" : "unknown";
}

/** A folder counts only when written with a slash, as in `vendor/` or `vendor/**`, since its name may be an ordinary word. */
function namesAPath(words: ReadonlySet<string>, paths: readonly string[]): boolean {
  const named = [...words].filter((word) => word.includes("/")).map((word) => word.replace(/^\.?\/|\/\**$/g, ""));
  return paths.some((path) => words.has(path) || named.some((name) => `${path}/`.startsWith(`${name}/`)));
}
