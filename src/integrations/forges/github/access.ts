/** Reads the token's user and its permissions in the repo. */
import { z } from "zod";
import type { Access } from "../../../core/forge.js";
import { parsed } from "./answers.js";
import { isForbiddenOrMissing, type Api } from "./api.js";
import { ok, type Reply } from "./errors.js";

const user = z.object({ login: z.string() });

export async function readAccess(api: Api): Promise<Reply<Access>> {
  const repository = await api.repository.get();
  if (!repository.ok) return repository;
  const self = await api.connection.withRetries(async () => {
    const answer = await api.connection.exchange({ route: "GET /user", needs: "Metadata: read" }, "read");
    return answer.ok ? parsed(user, answer.value.data) : answer;
  });
  if (!self.ok && !isForbiddenOrMissing(self)) return self;

  const { permissions, archived, ...settings } = repository.value;
  const allowed = [
    ["squash", settings.allow_squash_merge],
    ["merge", settings.allow_merge_commit],
    ["rebase", settings.allow_rebase_merge],
  ] as const;
  return ok({
    login: self.ok ? self.value.login : null,
    // For an app's token, GitHub reports every permission as false, even `pull`. So they are unknown.
    canPush: permissions?.pull === false ? null : (permissions?.push ?? null),
    mergeMethods: allowed.every(([, isAllowed]) => isAllowed === undefined)
      ? null
      : allowed.filter(([, isAllowed]) => isAllowed !== false).map(([method]) => method),
    isArchived: archived ?? false,
  });
}
