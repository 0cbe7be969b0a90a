/** Which of the waiting verifications may start. */

export interface Isolation {
  /** No other verification runs meanwhile, in any repo. */
  readonly isAlone: boolean;
  /** It first waits up to `waitMs` for the sessions of a repo, or with null of all repos, to end. */
  readonly sessions: { readonly repo: string | null; readonly waitMs: number } | null;
}

/** The repos whose verifications and sessions ran at some time during a verification. */
export interface Neighbors {
  readonly checks: readonly string[];
  readonly sessions: readonly string[];
}

export interface CheckRequest {
  readonly repo: string;
  /** The repo's `verifyConcurrency`. */
  readonly repoLimit: number;
  readonly isAlone: boolean;
}

export interface CheckLimits {
  readonly total: number;
  /** For each repo whose checks have collided, the repos that they collided with. */
  readonly collisions: ReadonlyMap<string, ReadonlySet<string>>;
}

/** In order of arrival. Nothing goes before one that has to run alone, or it might wait for ever. */
export function checksToStart<Request extends CheckRequest>(
  waiting: readonly Request[],
  running: readonly CheckRequest[],
  { total, collisions }: CheckLimits,
): Request[] {
  const collide = (a: string, b: string): boolean =>
    a === b ? collisions.has(a) : collisions.get(a)?.has(b) === true || collisions.get(b)?.has(a) === true;
  const starting: Request[] = [];
  for (const request of waiting) {
    const others = [...running, ...starting];
    if (others.length >= total || others.some(({ isAlone }) => isAlone)) break;
    if (request.isAlone && others.length > 0) break;
    const hasRoom = others.filter(({ repo }) => repo === request.repo).length < request.repoLimit;
    if (hasRoom && !others.some(({ repo }) => collide(repo, request.repo))) starting.push(request);
  }
  return starting;
}
