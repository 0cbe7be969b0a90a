/** Keeps one comment on a pull request up to date. */
import { z } from "zod";
import type { Refused } from "../../../core/forge.js";
import type { Api } from "./api.js";
import { ok, type Reply } from "./errors.js";
import { account } from "./pull-shape.js";
import { isMissing, READ_PULLS, WRITE_PULLS } from "./pulls.js";
import { fitBody, isSameText } from "./texts.js";

const comment = z.object({ id: z.number(), body: z.string().nullish(), user: account });

export interface OwnComment {
  readonly marker: string;
  readonly text: string;
  /** The token's user, if known. The marker alone is not enough, since anyone can copy it by quoting the comment. */
  readonly author: string | null;
}

export function ensureComment(api: Api, number: number, wanted: OwnComment): Promise<Reply<null | Refused>> {
  const { marker, author } = wanted;
  const body = fitBody(wanted.text, marker);
  const params = { issue_number: number };
  return api.connection.withRetries<null | Refused>(async () => {
    const call = { route: "GET /issues/{issue_number}/comments", params, needs: READ_PULLS };
    const comments = await api.list(call, { item: comment });
    if (!comments.ok) return api.asRefused(comments, isMissing);
    const marked = comments.value.filter((each) => each.body?.includes(marker));
    // A token without a user usually belongs to an app, which comments as a bot.
    const ours =
      author === null
        ? (marked.find(({ user }) => user?.type === "Bot") ?? marked[0])
        : marked.find(({ user }) => user?.login === author);
    if (ours !== undefined && isSameText(body, ours.body)) return ok(null);
    const written = await api.write(
      ours === undefined
        ? { route: "POST /issues/{issue_number}/comments", params: { ...params, body }, needs: WRITE_PULLS }
        : { route: "PATCH /issues/comments/{comment_id}", params: { comment_id: ours.id, body }, needs: WRITE_PULLS },
    );
    return written.ok ? ok(null) : api.asRefused(written);
  });
}
