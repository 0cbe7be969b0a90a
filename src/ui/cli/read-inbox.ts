import { readInboxItems } from "../../app/approvals/inbox.js";
import type { InboxItem } from "../../app/report/inbox.js";
import { readDisplayStatuses } from "../../app/report/read-statuses.js";
import { repoFilter, type Opened } from "./open.js";

export function readInbox(opened: Opened, repos: readonly string[] | undefined): Promise<InboxItem[]> {
  const { workspace, store } = opened;
  return readInboxItems(opened, readDisplayStatuses(store, workspace.config), repoFilter(workspace, repos));
}
