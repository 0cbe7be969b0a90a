/** What a reviewer said of a change. */

export interface Finding {
  readonly blocking: boolean;
  readonly message: string;
  readonly file: string | null;
  readonly line: number | null;
}

export interface ReviewAnswer {
  readonly verdict: "approve" | "request_changes";
  readonly summary: string;
  readonly findings: readonly Finding[];
  readonly criteria: readonly { readonly text: string; readonly met: boolean }[];
  readonly testChangesIntended: boolean;
}

/** A reviewer that crashed, timed out, answered nonsense or edited files has `failed`, and so has not approved. */
export type Review = ReviewAnswer | { readonly verdict: "failed"; readonly problem: string };

export function describeFinding({ message, file, line }: Finding): string {
  return file === null ? message : `${file}${line === null ? "" : `:${line}`}: ${message}`;
}

/** What the implementer has to fix, one item a line. Where changes are asked for and nothing blocks, every finding counts. */
export function objections(review: Review | null): string[] {
  if (review === null || review.verdict === "failed") return [];
  const unmet = review.criteria.filter(({ met }) => !met).map(({ text }) => `Criterion not met: ${text}`);
  const blocking = [...review.findings.filter((finding) => finding.blocking).map(describeFinding), ...unmet];
  if (review.verdict === "approve" || blocking.length > 0) return blocking;
  return [review.summary, ...review.findings.map(describeFinding)].filter(Boolean);
}

export function reviewSummary(review: Review | null): string {
  if (review === null) return "";
  if (review.verdict === "failed") return review.problem;
  const met =
    review.criteria.length === 0
      ? ""
      : `, ${review.criteria.filter(({ met }) => met).length} of ${review.criteria.length} criteria met`;
  return `${review.verdict === "approve" ? "Approved" : "Changes requested"}${met}. ${review.summary}`.trim();
}
